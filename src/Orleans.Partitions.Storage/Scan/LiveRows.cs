using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>Applies a deletion vector to the rows of its file.</summary>
internal static class LiveRows
{
    /// <summary>
    /// Takes the dead rows out of batches of consecutive physical rows, of which the first is at that position. A batch
    /// with no dead row is not copied.
    /// </summary>
    public static IEnumerable<RecordBatch> Of(IEnumerable<RecordBatch> batches, long position, RowSet? dead)
    {
        foreach (var batch in batches)
        {
            var deadRows = dead?.CountIn(position, batch.Length) ?? 0;
            if (deadRows == 0)
            {
                yield return batch;
            }
            else if (deadRows < batch.Length)
            {
                yield return Without(dead!, batch, position);
            }
            else
            {
                batch.Dispose();
            }

            position += batch.Length;
        }
    }

    private static RecordBatch Without(RowSet dead, RecordBatch batch, long position)
    {
        using var physical = batch;
        using var scratch = new Arena();
        var live = scratch.Rent(batch.Length * sizeof(int)).As<int>();
        return Take.Pooled(batch, live[..dead.FindAbsent(position, live)]);
    }
}
