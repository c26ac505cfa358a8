using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// Rows as one planned cell will get them. They can weigh far more or less than rows in input order: hashing scatters a
/// sorted column that used to compress well, and grouping by value does the reverse.
/// </summary>
internal static class CellSample
{
    private const int MostRows = 1 << 15,
        EnoughRows = 1 << 13;
    private const long MostBytes = 16 << 20;

    // The search reads this share of the input, or this many rows if that is more.
    private const int ShareRead = 8,
        FewestRead = 1 << 20;

    /// <summary>The first rows of the first row's cell, or null if there are too few to tell what a full file of them weighs.</summary>
    public static async Task<RowSource?> TakeAsync(
        Routing routing,
        RowSource rows,
        long totalRows,
        long rowsPerCell,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var (router, columns) = (routing.CreateRouter(partitioners), routing.Layout.Scheme.Columns);
        var (limit, wanted) = (Math.Max(totalRows / ShareRead, FewestRead), (int)Math.Min(rowsPerCell, MostRows));
        var (read, taken, bytes, cell) = (0L, 0, 0L, -1);
        var batches = new List<RecordBatch>();
        await foreach (
            var batch in rows.ScanAsync(
                new ScanOptions { KeepDictionaries = true, ReadAheadBytes = MostBytes },
                cancellationToken
            )
        )
        {
            using (batch)
            {
                var slots = new int[batch.Length];
                router.Route([.. columns.Select(batch.Column)], batch.Length, read, slots);
                cell = read == 0 ? slots[0] : cell;
                batches.Add(
                    Take.Batch(
                        batch,
                        [.. Positions(slots, cell, (int)Math.Min(batch.Length, limit - read)).Take(wanted - taken)]
                    )
                );
                (read, taken, bytes) = (
                    read + batch.Length,
                    taken + batches[^1].Length,
                    bytes + Arrays.Bytes(batches[^1])
                );
            }

            if (read >= limit || taken == wanted || bytes > MostBytes)
            {
                break;
            }
        }

        return taken > 0 && (taken >= Math.Min(rowsPerCell / 2, EnoughRows) || bytes > MostBytes)
            ? new BatchSource(rows.Schema, batches)
            : null;
    }

    private static IEnumerable<int> Positions(int[] slots, int slot, int count)
    {
        for (var row = 0; row < count && (row = System.Array.IndexOf(slots, slot, row, count - row)) >= 0; row++)
        {
            yield return row;
        }
    }
}
