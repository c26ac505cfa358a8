using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>
/// Merges files that are each in order, and returns the first <paramref name="Limit"/> rows. If there are too many to
/// have open at once, it merges them a group at a time into runs on disk, and then merges those.
/// </summary>
/// <param name="Sorted">The scan of the files that are in order.</param>
/// <param name="Unsorted">The scan of any others, whose rows are sorted first.</param>
/// <param name="Keys">The positions of the sort keys among the scans' columns.</param>
/// <param name="Descending">The direction of each key.</param>
/// <param name="Limit">The most rows to return.</param>
[GenerateSerializer, Immutable, Alias("partitions.merge-files")]
internal sealed record MergeFiles(FileScan Sorted, FileScan Unsorted, int[] Keys, bool[] Descending, long Limit)
    : Operator
{
    // Up to this limit, it matters more to stop early than to merge in large steps.
    private const long SmallLimit = 100_000;

    public override Schema Schema => Sorted.Schema;

    public override IEnumerable<Operator> Inputs => [Sorted, Unsorted];

    public override bool IsRepeatable => true;

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var groups = OpenAtOnce(context.MemoryBytes);
        return groups is [var all]
            ? MergeAsync(all, context, cancellationToken)
            : MergeThroughRunsAsync(groups, context, cancellationToken);
    }

    /// <summary>The streams of sorted rows, in groups that fit in memory but are at least pairs.</summary>
    private List<List<Operator>> OpenAtOnce(long memoryBytes)
    {
        List<(Operator Rows, long Bytes)> streams = [.. Sorted.Files.Select(file => (RowsOf(file), MemoryFor(file)))];
        if (Unsorted.Files.Length > 0)
        {
            var sortBytes = Math.Min(memoryBytes / 3, Unsorted.Files.Sum(MemoryFor));
            streams.Add((new Sort(Unsorted, Keys, Descending, Limit), sortBytes));
        }

        List<List<Operator>> groups =
        [
            [],
        ];
        var groupBytes = 0L;
        foreach (var (rows, bytes) in streams)
        {
            groupBytes += bytes;
            if (groups[^1].Count == SortedFiles.MostMerged || (groups[^1].Count >= 2 && groupBytes > memoryBytes))
            {
                groups.Add([]);
                groupBytes = bytes;
            }

            groups[^1].Add(rows);
        }

        return groups;
    }

    private Slice RowsOf(DataFile file) =>
        new Slice(
            Sorted with
            {
                Files = [file],
                SavesMemory = Sorted.Files.Length > 1 || Limit <= SmallLimit,
            },
            Skip: 0,
            Limit
        );

    private long MemoryFor(DataFile file) => SortedFiles.MergeBytes(file, Sorted.Columns.Length);

    private IAsyncEnumerable<RecordBatch> MergeAsync(
        List<Operator> streams,
        ITaskContext context,
        CancellationToken cancellationToken
    )
    {
        if (streams is [var only])
        {
            return only.RunAsync(context, cancellationToken);
        }

        var merged = SortedStreams.MergeAsync(
            Schema,
            SortKey.Of(Keys, Descending),
            streams.Select(stream => stream.RunAsync(context, cancellationToken)),
            isLimited: Limit <= SmallLimit,
            cancellationToken
        );
        return Slice.OfAsync(merged, skip: 0, Limit);
    }

    private async IAsyncEnumerable<RecordBatch> MergeThroughRunsAsync(
        List<List<Operator>> groups,
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var store = new SpilledRunStore(context.Spill);
        var runs = new SortedRuns(Schema, SortKey.Of(Keys, Descending), context.MemoryBytes, store) { Limit = Limit };
        foreach (var group in groups)
        {
            await foreach (var batch in MergeAsync(group, context, cancellationToken).ConfigureAwait(false))
            {
                using (batch)
                {
                    runs.Add(batch);
                }
            }
        }

        foreach (var batch in runs.MergeInSmallBatches())
        {
            yield return batch;
        }
    }
}
