using Orleans.Partitions.Client.Queries.Exchanges;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Execution.Aggregates;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>
/// Plans a grouping of one table or a cogroup of two. An exchange brings equal keys together, and each bucket is
/// sorted by key. The client then splits that stream into groups with the <see cref="GroupSchema"/>.
/// </summary>
internal static class GroupPlans
{
    public static (QueryPlan Plan, GroupSchema Schema) Group(
        QueryTable table,
        IReadOnlyList<string> by,
        QueryOptions options
    )
    {
        var scan = QueryKeys.Bind(table, by);
        var schema = new GroupSchema(scan.Schema, scan.Keys, right: null, rightKeys: []);
        var (exchange, description) = ExchangePlanner.TryByOwnLayout(scan, options) is { } inPlace
            ? (inPlace, "grouped within each partition, as the keys cover the partition key")
            : (ExchangePlanner.ByHash([scan], options), "grouped after a shuffle by key");
        return (exchange.ToPlan(description, schema.Combined, TaskOrder.InOrder, PlanBucket), schema);

        Operator PlanBucket(BucketInput[] bucket) => SortByKey(bucket[0].Rows, scan.Keys);
    }

    public static (QueryPlan Plan, GroupSchema Schema) Cogroup(
        QueryTable leftTable,
        QueryTable rightTable,
        IReadOnlyList<string> on,
        TwoTableOptions options
    )
    {
        var (left, right) = QueryKeys.BindBoth(leftTable, rightTable, on, options);
        var schema = new GroupSchema(left.Schema, left.Keys, right.Schema, right.Keys);
        var (exchange, description) = ExchangePlanner.ForJoin(left, right, options);
        return (exchange.ToPlan($"grouped {description}", schema.Combined, TaskOrder.InOrder, PlanBucket), schema);

        // The sort is stable, so within a key the left rows come first.
        Operator PlanBucket(BucketInput[] bucket)
        {
            var leftRows = new Project(bucket[0].Rows, schema.Combined, schema.FromLeft);
            var rightRows = new Project(new AddMarker(bucket[1].Rows), schema.Combined, schema.FromRight);
            return SortByKey(new Union(schema.Combined, [leftRows, rightRows]), left.Keys);
        }
    }

    private static Sort SortByKey(Operator rows, int[] keys) =>
        new(rows, keys, Descending: new bool[keys.Length], Limit: long.MaxValue);
}
