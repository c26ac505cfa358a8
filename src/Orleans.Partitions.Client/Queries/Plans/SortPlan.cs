using Orleans.Partitions.Client.Queries.Exchanges;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>
/// Plans a sorted read. Unless a <see cref="MergePlan"/> will do, each plan puts the rows in buckets that are in key
/// order, and sorts each bucket in a task of its own. The client then only has to read the tasks in turn.
/// </summary>
internal static class SortPlan
{
    private const long MostTopRows = 100_000;
    private const int SamplesPerBucket = 64;

    // The start of a long key divides the order about as well as the whole key would.
    private const int MostBoundBytes = 256;

    public static QueryPlan Of(ReadSpec read, QueryOptions options) =>
        MergePlan.TryOf(read)
        ?? TryWithinPartitions(read, options)
        ?? (read.Limit <= MostTopRows ? TopRows(read) : ByRanges(read, options));

    /// <summary>If the order starts with an ordered scheme's columns, the table's cells are the buckets.</summary>
    private static QueryPlan? TryWithinPartitions(ReadSpec read, QueryOptions options)
    {
        // A pending row may belong to a cell that does not exist yet, and its overflow bucket would be out of order.
        var scheme = read.Table.Layout.Scheme;
        if (!FollowsSchemeOrder(read) || (scheme.HasImplicitCells && read.Table.Pending.Count > 0))
        {
            return null;
        }

        var bySchemeKey = KeyedScan.Of(read.Table, [.. read.Scan.Columns.Union(scheme.Columns)], scheme.Columns);
        if (ExchangePlanner.TryByOwnLayout(bySchemeKey, options) is not { } exchange)
        {
            return null;
        }

        const string Description = "each partition is sorted on its own, as the partitions are in key order";
        return QueryPlan.Of(Description, read.Schema, [read.Table], read.TaskOrder, PlanTasksAsync);

        async Task<List<QueryTask>> PlanTasksAsync(QueryRun run, CancellationToken cancellationToken)
        {
            var tasks = await exchange
                .RunAsync(run, bucket => read.Finish(bucket[0].Rows), cancellationToken)
                .ConfigureAwait(false);
            if (read.Descending[0])
            {
                tasks.Reverse();
            }

            return tasks;
        }
    }

    /// <summary>Whether the sort keys start as the scheme's columns do, and those keys all go one way.</summary>
    private static bool FollowsSchemeOrder(ReadSpec read)
    {
        var scheme = read.Table.Layout.Scheme;
        var shared = Math.Min(read.Scan.Keys.Length, scheme.Columns.Count);
        return scheme.IsOrdered
            && read.Scan.KeyColumns.Take(shared).SequenceEqual(scheme.Columns.Take(shared))
            && read.Descending.Take(shared).All(descending => descending == read.Descending[0])
            && !read.Table.Manifest.Cells.Any(scheme.InterleavesWithNext);
    }

    /// <summary>With a small limit, each task shuffles only its own first rows, all into one bucket.</summary>
    private static QueryPlan TopRows(ReadSpec read)
    {
        var oneBucket = new RangePartitioning(read.Scan.Keys, read.Descending, Bounds: []);
        var exchange = Exchange.FullShuffle(
            new ExchangeInput(read.Table, ReadFirstRows, read.Table.TaskGroups(), oneBucket)
        );
        return exchange.ToPlan(
            "each partition picks its first rows, and those are sorted",
            read.Schema,
            read.TaskOrder,
            bucket => read.Finish(bucket[0].Rows)
        );

        Operator ReadFirstRows(IEnumerable<DataFile> files) => read.Sort(read.Scan.Read(files));
    }

    /// <summary>Samples the keys to find ranges of about equal size, and shuffles every row into its range.</summary>
    private static QueryPlan ByRanges(ReadSpec read, QueryOptions options)
    {
        const string Description = "rows are shuffled into ranges, and each range is sorted";
        var table = read.Table;
        return QueryPlan.Of(Description, read.Schema, [table], read.TaskOrder, PlanTasksAsync);

        async Task<List<QueryTask>> PlanTasksAsync(QueryRun run, CancellationToken cancellationToken)
        {
            var bucketCount = Exchange.ChooseBucketCount(table.Rows, table.Bytes, options);
            var sample =
                bucketCount == 1
                    ? []
                    : await SampleKeysAsync(run, read, bucketCount, cancellationToken).ConfigureAwait(false);
            var ranges = new RangePartitioning(read.Scan.Keys, read.Descending, ChooseBounds(sample, bucketCount));
            var exchange = Exchange.FullShuffle(new ExchangeInput(table, read.Scan.Read, table.TaskGroups(), ranges));
            return await exchange
                .RunAsync(run, bucket => read.Finish(bucket[0].Rows), cancellationToken)
                .ConfigureAwait(false);
        }
    }

    /// <summary>Runs a stage that reads evenly spaced rows, and returns their encoded sort keys.</summary>
    private static async Task<List<byte[]>> SampleKeysAsync(
        QueryRun run,
        ReadSpec read,
        int bucketCount,
        CancellationToken cancellationToken
    )
    {
        var table = read.Table;
        var step = 1 + (table.Rows / ((long)bucketCount * SamplesPerBucket));
        var sortKeys = SortKey.Of([.. Enumerable.Range(0, read.Descending.Length)], read.Descending);
        var tasks = table.TaskGroups().Select(SampleTask);
        var sample = new List<byte[]>();
        await foreach (var batch in run.StreamAsync(tasks, TaskOrder.AnyOrder, cancellationToken).ConfigureAwait(false))
        {
            using var owned = batch;
            using var keys = SortKey.Encode(batch, sortKeys);
            for (var row = 0; row < batch.Length; row++)
            {
                sample.Add(keys[row][..Math.Min(keys[row].Length, MostBoundBytes)].ToArray());
            }
        }

        return sample;

        // Tasks start at different rows, so that many small groups are not all sampled at their first row.
        QueryTask SampleTask(FileGroup group, int index) =>
            table.Task(
                group.Owner,
                new Sample(table.Scan(group.Files, read.Scan.KeyColumns), step, First: index % step)
            );
    }

    private static byte[][] ChooseBounds(List<byte[]> sample, int bucketCount)
    {
        if (sample.Count == 0)
        {
            return [];
        }

        sample.Sort((a, b) => a.AsSpan().SequenceCompareTo(b));
        var positions = Enumerable
            .Range(1, bucketCount - 1)
            .Select(bucket => (long)bucket * sample.Count / bucketCount);
        return [.. positions.Select(position => sample[(int)position])];
    }
}
