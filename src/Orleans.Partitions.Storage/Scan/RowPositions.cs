using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// The two columns that a scan adds to say where each row is stored. They come after the table's, and must be found by
/// that, since the table may have columns of the same names.
/// </summary>
internal static class RowPositions
{
    /// <summary>The index of the row's file among the files that are scanned.</summary>
    private static readonly Field File = new("_file", Int32Type.Default, nullable: false);

    /// <summary>The number of physical rows before it in that file.</summary>
    private static readonly Field Position = new("_position", Int64Type.Default, nullable: false);

    /// <summary>
    /// Adds the columns to batches of consecutive physical rows, of which the first is at that position.
    /// </summary>
    public static IEnumerable<RecordBatch> Append(IEnumerable<RecordBatch> batches, int file, long position)
    {
        Schema? schema = null;
        foreach (var batch in batches)
        {
            schema ??= new Schema([.. batch.Schema.FieldsList, File, Position], metadata: null);
            var files = new Int32Array.Builder().AppendRange(Enumerable.Repeat(file, batch.Length)).Build();
            var positions = new Int64Array.Builder()
                .AppendRange(Enumerable.InfiniteSequence(position, 1).Take(batch.Length))
                .Build();
            position += batch.Length;
            yield return new OwnedBatch(
                schema,
                [.. batch.Arrays, files, positions],
                batch.Length,
                new DisposablePair(batch, new DisposablePair(files, positions))
            );
        }
    }
}
