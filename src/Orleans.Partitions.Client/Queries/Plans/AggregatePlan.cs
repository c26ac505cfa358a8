using Orleans.Partitions.Client.Queries.Exchanges;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Aggregates;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Plans an aggregate: in one stage if each group's rows are together already, and otherwise in two.</summary>
internal sealed class AggregatePlan
{
    private readonly QueryTable _table;
    private readonly string[] _groupBy;
    private readonly string[] _aggregates;
    private readonly Aggregation _aggregation;
    private readonly KeyedScan _scan;

    private AggregatePlan(QueryTable table, string[] groupBy, string[] aggregates)
    {
        _table = table;
        _groupBy = groupBy;
        _aggregates = aggregates;

        // Binding to the whole table finds the columns to read. The operators are then bound to those alone.
        int[] usedColumns = [.. new Aggregation(table.Schema, groupBy, aggregates).UsedColumns];
        _aggregation = new Aggregation(table.Schema.Project(usedColumns), groupBy, aggregates);
        _scan = new KeyedScan(table, usedColumns, [.. _aggregation.Keys]) { KeepDictionaries = true };
    }

    public static QueryPlan Of(QueryTable table, string[] groupBy, string[] aggregates, QueryOptions options)
    {
        var plan = new AggregatePlan(table, groupBy, aggregates);
        var groups = table.TaskGroups();
        if (groups.Count <= 1)
        {
            // With no keys, even no rows give a result, so one task always runs.
            return plan.InOneTask(groups.Count == 1 ? groups[0] : new FileGroup(new PartitionId(Region.Root), []));
        }

        return plan.TryWithinPartitions(options) ?? plan.InTwoStages(groups, options);
    }

    private QueryPlan InOneTask(FileGroup group)
    {
        var task = _table.Task(group.Owner, Aggregate(_scan.Read(group.Files), AggregateMode.Single));
        return QueryPlan.OfTasks(
            "one partition has all the rows",
            _aggregation.Output,
            _table,
            TaskOrder.InOrder,
            [task]
        );
    }

    private QueryPlan? TryWithinPartitions(QueryOptions options)
    {
        // This plan shuffles pending rows as they are. If most rows are pending, reducing them first moves fewer.
        var isMostlyPending = _table.Pending.Sum(group => group.Rows) > _table.Rows / 2;
        if (_groupBy.Length == 0 || isMostlyPending)
        {
            return null;
        }

        var exchange = ExchangePlanner.TryByOwnLayout(_scan, options);
        return exchange?.ToPlan(
            "each partition's groups are final, as the keys cover the partition key",
            _aggregation.Output,
            TaskOrder.InOrder,
            bucket => Aggregate(bucket[0].Rows, AggregateMode.Single)
        );
    }

    private QueryPlan InTwoStages(IReadOnlyList<FileGroup> groups, QueryOptions options)
    {
        // The keys are the first columns of a partial result.
        int[] partialKeys = [.. Enumerable.Range(0, _groupBy.Length)];
        var bucketCount = _groupBy.Length == 0 ? 1 : Exchange.ChooseBucketCount(_table.Rows, bytes: 0, options);
        var partials = new ExchangeInput(_table, ReadPartials, groups, new HashPartitioning(partialKeys, bucketCount));
        var exchange = Exchange.FullShuffle(partials);
        return exchange.ToPlan(
            "each partition reduces its rows, and the partial results are shuffled by key",
            _aggregation.Output,
            TaskOrder.InOrder,
            bucket => Aggregate(bucket[0].Rows, AggregateMode.Final)
        );

        Operator ReadPartials(IEnumerable<DataFile> files) => Aggregate(_scan.Read(files), AggregateMode.Partial);
    }

    private Aggregate Aggregate(Operator input, AggregateMode mode) =>
        new(input, _aggregation.Input, _groupBy, _aggregates, mode);
}
