using Orleans.Partitions.Client.Queries.Exchanges;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Execution.Aggregates;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Plans an aggregate: in one stage if each group's rows are together already, and otherwise in two.</summary>
internal sealed class AggregatePlan
{
    private readonly QueryTable _table;
    private readonly string[] _aggregates;
    private readonly QueryOptions _options;
    private readonly AggregateInput _input;
    private readonly Aggregation _aggregation;
    private readonly GroupOrder _order;

    private AggregatePlan(QueryTable table, string[] groupBy, string[] aggregates, QueryOptions options)
    {
        var ownOptions = options as AggregateOptions;
        _table = table;
        _aggregates = aggregates;
        _options = options;
        _input = new AggregateInput(table, groupBy, aggregates, ownOptions?.Zone);
        _aggregation = new Aggregation(_input.Schema, _input.KeyNames, aggregates);
        _order = GroupOrder.Bind(ownOptions, _aggregation.Output, [.. groupBy, .. aggregates]);
    }

    private int KeyCount => _input.KeyNames.Length;

    public static QueryPlan Of(QueryTable table, string[] groupBy, string[] aggregates, QueryOptions options)
    {
        var plan = new AggregatePlan(table, groupBy, aggregates, options);
        var groups = table.TaskGroups();
        if (groups.Count <= 1)
        {
            // With no keys, even no rows give a result, so one task always runs.
            return plan.InOneTask(groups.Count == 1 ? groups[0] : new FileGroup(new PartitionId(Region.Root), []));
        }

        return plan.TryWithinPartitions() ?? plan.InTwoStages(groups);
    }

    private QueryPlan InOneTask(FileGroup group)
    {
        var task = _table.Task(group.Owner, Aggregate(_input.Read(group.Files), AggregateMode.Single));
        return ToPlan("one partition has all the rows", (_, _) => Task.FromResult<List<QueryTask>>([task]));
    }

    private QueryPlan? TryWithinPartitions()
    {
        // This plan shuffles pending rows as they are. If most rows are pending, reducing them first moves fewer.
        var isMostlyPending = _table.Pending.Sum(group => group.Rows) > _table.Rows / 2;
        if (KeyCount == 0 || isMostlyPending)
        {
            return null;
        }

        if (ExchangePlanner.TryByOwnLayout(_input.Scan, _options) is { } byLayout)
        {
            return ToPlan("each partition's groups are final, as the keys cover the partition key", byLayout, rows =>
                Aggregate(_input.AddTimeKeysTo(rows), AggregateMode.Single)
            );
        }

        return TimeKeyExchange.TryPlan(_input, _options) is { } byTime
            ? ToPlan("each time bucket's groups are final, as the table's buckets nest in the key's", byTime, rows =>
                Aggregate(rows, AggregateMode.Single)
            )
            : null;
    }

    private QueryPlan InTwoStages(IReadOnlyList<FileGroup> groups)
    {
        // The keys are the first columns of a partial result.
        int[] partialKeys = [.. Enumerable.Range(0, KeyCount)];
        var bucketCount = KeyCount == 0 ? 1 : Exchange.ChooseBucketCount(_table.Rows, bytes: 0, _options);
        var partials = new ExchangeInput(_table, ReadPartials, groups, new HashPartitioning(partialKeys, bucketCount));
        return ToPlan(
            "each partition reduces its rows, and the partial results are shuffled by key",
            Exchange.FullShuffle(partials),
            rows => Aggregate(rows, AggregateMode.Final)
        );

        Operator ReadPartials(IEnumerable<DataFile> files) => Aggregate(_input.Read(files), AggregateMode.Partial);
    }

    private QueryPlan ToPlan(string description, Exchange exchange, Func<Operator, Operator> aggregateBucket) =>
        ToPlan(description, (run, token) => exchange.RunAsync(run, bucket => aggregateBucket(bucket[0].Rows), token));

    /// <summary>Puts the order and the limit after the tasks that give the final groups.</summary>
    private QueryPlan ToPlan(string description, Func<QueryRun, CancellationToken, Task<List<QueryTask>>> planGroups)
    {
        var sorting = _order.Keys.Length > 0 ? ", and then the groups are sorted" : "";
        var plan = QueryPlan.Of(description + sorting, _aggregation.Output, [_table], TaskOrder.InOrder, PlanAsync);

        // Each task applies the limit to its own groups, so the client must apply it again to all of them.
        return plan with
        {
            Rows = (run, cancellationToken) => Slice.OfAsync(plan.Rows(run, cancellationToken), skip: 0, _order.Limit),
        };

        async Task<List<QueryTask>> PlanAsync(QueryRun run, CancellationToken cancellationToken)
        {
            var tasks = await planGroups(run, cancellationToken).ConfigureAwait(false);
            return await _order.ApplyAsync(run, tasks, cancellationToken).ConfigureAwait(false);
        }
    }

    private Aggregate Aggregate(Operator input, AggregateMode mode) =>
        new(input, _aggregation.Input, _input.KeyNames, _aggregates, mode);
}
