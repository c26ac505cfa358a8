using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Core.Execution.Sorting;

/// <summary>Merges streams of rows that are each in order, such as the scans of sorted files.</summary>
internal static class SortedStreams
{
    // A window may hold a block of every stream, so their batches are cut into small ones.
    private const int BlockBytes = 256 << 10;

    /// <summary>
    /// The rows of all the streams in order, in batches that the caller disposes. Of rows that tie, those of an earlier
    /// stream come first. All the streams are open at once.
    /// </summary>
    /// <param name="schema">The rows' columns.</param>
    /// <param name="keys">The order.</param>
    /// <param name="streams">The streams, whose batches it disposes.</param>
    /// <param name="isLimited">Whether the caller may stop early, so that rows should come as soon as they can.</param>
    /// <param name="cancellationToken">Cancels the streams.</param>
    public static async IAsyncEnumerable<RecordBatch> MergeAsync(
        Schema schema,
        IReadOnlyList<SortKey> keys,
        IEnumerable<IAsyncEnumerable<RecordBatch>> streams,
        bool isLimited,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var readers = streams
            .Select(stream => stream.SelectMany(batch => Cut(batch, BlockBytes)).GetAsyncEnumerator(cancellationToken))
            .ToList();
        try
        {
            var windowBytes = isLimited ? 0 : RowSizes.BatchBytes;
            var windows = RunMerger.MergeAsync(schema, keys, readers.ConvertAll(NextBlockOf), windowBytes);
            await foreach (var batch in windows.SelectMany(InSmallBatches).ConfigureAwait(false))
            {
                yield return batch;
            }
        }
        finally
        {
            foreach (var reader in readers)
            {
                await reader.DisposeAsync().ConfigureAwait(false);
            }
        }
    }

    /// <summary>Takes over a window of a merge, and gives it as batches of the size that queries use.</summary>
    public static IEnumerable<RecordBatch> InSmallBatches(RecordBatch window) => Cut(window, RowSizes.BatchBytes);

    private static Func<Task<RecordBatch?>> NextBlockOf(IAsyncEnumerator<RecordBatch> reader) =>
        async () => await reader.MoveNextAsync().ConfigureAwait(false) ? reader.Current : null;

    /// <summary>Views of the batch, which is disposed of with the last of them.</summary>
    private static IEnumerable<RecordBatch> Cut(RecordBatch batch, long bytes)
    {
        using var shared = new SharedResource(batch);
        foreach (var part in RowSizes.Split(batch, bytes).Where(part => part.Length > 0))
        {
            for (var start = 0; start < part.Length; start += RowSizes.BatchRows)
            {
                yield return Arrays.View(part, start, Math.Min(RowSizes.BatchRows, part.Length - start), shared.Hold());
            }
        }
    }
}
