using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>
/// Samples the rows that one planned cell will get. Once written, they can be far larger or smaller than rows in input
/// order: hashing scatters a sorted column that used to compress well, and grouping by value does the reverse.
/// </summary>
internal static class CellSample
{
    private const int MostRows = 1 << 15;
    private const long MostBytes = 16 << 20;

    /// <summary>This many rows compress about as well as a full file of them.</summary>
    private const int EnoughRows = 1 << 13;

    // The search reads one row in eight of the input, or about a million rows if that is more.
    private const int ShareRead = 8;
    private const int FewestRead = 1 << 20;

    /// <summary>
    /// The first rows of the cell that the input's first row goes to. Null if there are too few of them to tell the
    /// size of a full file.
    /// </summary>
    public static async Task<RowSource?> TakeAsync(
        WriteRouting routing,
        RowSource rows,
        long totalRows,
        long rowsPerCell,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var router = routing.CreateRouter(partitioners);
        var scan = new ScanOptions { KeepDictionaries = true, ReadAheadBytes = MostBytes };
        var mostRead = Math.Max(totalRows / ShareRead, FewestRead);
        var wanted = (int)Math.Min(rowsPerCell, MostRows);

        var sample = new List<RecordBatch>();
        var (sampleRows, sampleBytes) = (0, 0L);
        var rowsRead = 0L;
        var sampledSlot = -1;
        await foreach (var batch in rows.ScanAsync(scan, cancellationToken))
        {
            using (batch)
            {
                var slots = new int[batch.Length];
                router.Route([.. routing.Layout.Scheme.Columns.Select(batch.Column)], batch.Length, rowsRead, slots);
                sampledSlot = rowsRead == 0 ? slots[0] : sampledSlot;
                var searched = (int)Math.Min(batch.Length, mostRead - rowsRead);
                var taken = Take.Batch(batch, [.. RowsIn(sampledSlot, slots, searched).Take(wanted - sampleRows)]);
                sample.Add(taken);
                sampleRows += taken.Length;
                sampleBytes += Arrays.Bytes(taken);
                rowsRead += batch.Length;
            }

            if (rowsRead >= mostRead || sampleRows == wanted || sampleBytes > MostBytes)
            {
                break;
            }
        }

        var isEnough = sampleRows >= Math.Min(rowsPerCell / 2, EnoughRows) || sampleBytes > MostBytes;
        return sampleRows > 0 && isEnough ? new BatchSource(rows.Schema, sample) : null;
    }

    /// <summary>Those of the first <paramref name="count"/> rows that have the slot.</summary>
    private static IEnumerable<int> RowsIn(int slot, int[] slots, int count)
    {
        for (var row = 0; row < count && (row = System.Array.IndexOf(slots, slot, row, count - row)) >= 0; row++)
        {
            yield return row;
        }
    }
}
