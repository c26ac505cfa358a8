using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Client.Queries.Running;

namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>
/// Brings the rows of one or two tables together in numbered <i>buckets</i>, each of which one task then works on.
/// Unlike a plain shuffle, it moves only the rows that it must: a file whose rows all belong in one bucket stays in
/// place. <see cref="ExchangePlanner"/> chooses the exchange for a join or a grouping.
/// </summary>
/// <param name="Inputs">The tables, which all have the same number of buckets.</param>
/// <param name="Owners">Where each bucket's task runs. If there are more buckets, the list is used again.</param>
internal sealed record Exchange(IReadOnlyList<ExchangeInput> Inputs, IReadOnlyList<TaskOwner> Owners)
{
    private const int MostDefaultBuckets = 256;
    private const long RowsPerBucket = 250_000;
    private const long BytesPerBucket = 16 << 20;

    /// <summary>An exchange that shuffles every row. Its tasks are spread over the partitions that are read.</summary>
    public static Exchange FullShuffle(params ExchangeInput[] inputs)
    {
        var owners = inputs.SelectMany(
            input => input.ShuffledFiles,
            (input, group) => TaskOwner.Of(input.Table, group.Owner)
        );
        return new Exchange(inputs, [.. owners.Distinct()]);
    }

    /// <summary>
    /// The number of buckets that the user asked for, or else enough for each bucket's hash table to stay near the
    /// size of the processor's cache.
    /// </summary>
    public static int ChooseBucketCount(long rows, long bytes, QueryOptions options)
    {
        var needed = 1 + Math.Max(rows / RowsPerBucket, bytes / BytesPerBucket);
        return options.ShufflePartitions ?? (int)Math.Min(MostDefaultBuckets, needed);
    }

    /// <summary>A query that runs this exchange, and returns the rows of its buckets' tasks.</summary>
    public QueryPlan ToPlan(
        string description,
        Schema schema,
        TaskOrder order,
        Func<BucketInput[], Operator?> planBucket
    )
    {
        QueryTable[] tables = [.. Inputs.Select(input => input.Table)];
        return QueryPlan.Of(description, schema, tables, order, (run, token) => RunAsync(run, planBucket, token));
    }

    /// <summary>Runs the shuffles, and returns a task for each bucket that has rows, in the buckets' order.</summary>
    /// <param name="run">The execution that the shuffles are part of.</param>
    /// <param name="planBucket">
    /// Makes a bucket's operators from each table's rows in it, or returns null if the bucket can give no result.
    /// </param>
    /// <param name="cancellationToken">Cancels the shuffles.</param>
    public async Task<List<QueryTask>> RunAsync(
        QueryRun run,
        Func<BucketInput[], Operator?> planBucket,
        CancellationToken cancellationToken
    )
    {
        var shuffles = new List<ShuffleOutput>();
        foreach (var input in Inputs)
        {
            shuffles.Add(await run.ShuffleAsync(input.ShuffleTasks(), cancellationToken).ConfigureAwait(false));
        }

        var tasks = new List<QueryTask>();
        for (var bucket = 0; bucket < Inputs[0].Partitioning.BucketCount; bucket++)
        {
            BucketInput[] rows = [.. Inputs.Zip(shuffles, (input, shuffle) => input.ReadBucket(bucket, shuffle))];
            if (rows.Any(input => input.MaxRows > 0) && planBucket(rows) is { } root)
            {
                var owner = Owners[bucket % Owners.Count];
                tasks.Add(new QueryTask(owner.Table, owner.Partition, root));
            }
        }

        return tasks;
    }
}
