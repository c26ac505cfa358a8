using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Client.Writing;

/// <summary>Regroups batches of any sizes into runs of about one size, without copying them.</summary>
internal static class Chunks
{
    // Each batch costs a pass over the partitions, however few rows it has.
    private const int MostBatches = 256;

    /// <summary>The consumer disposes of the batches in each run.</summary>
    public static async IAsyncEnumerable<List<RecordBatch>> CutAsync(
        IAsyncEnumerable<RecordBatch> batches,
        long chunkBytes,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        List<RecordBatch> run = [];
        long runBytes = 0;
        try
        {
            await foreach (var batch in batches.WithCancellation(cancellationToken).ConfigureAwait(false))
            {
                using var whole = new SharedResource(batch);
                foreach (var (start, length, bytes) in Halving.Split(batch, chunkBytes, Arrays.Bytes))
                {
                    if (run.Count > 0 && (runBytes + bytes > chunkBytes || run.Count == MostBatches))
                    {
                        var full = run;
                        (run, runBytes) = ([], 0);
                        yield return full;
                    }

                    run.Add(Arrays.View(batch, start, length, whole.Hold()));
                    runBytes += bytes;
                }
            }

            if (run.Count > 0)
            {
                var last = run;
                run = [];
                yield return last;
            }
        }
        finally
        {
            run.ForEach(batch => batch.Dispose());
        }
    }
}
