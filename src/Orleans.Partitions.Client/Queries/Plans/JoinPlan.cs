using Orleans.Partitions.Client.Queries.Exchanges;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Execution.Joins;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Plans a join: an exchange that brings equal keys together, then a hash join in each bucket.</summary>
internal static class JoinPlan
{
    public static QueryPlan Of(
        QueryTable leftTable,
        QueryTable rightTable,
        IReadOnlyList<string> on,
        JoinOptions options
    )
    {
        if (!Enum.IsDefined(options.Type))
        {
            throw new InvalidOptionException(
                $"{options.Type} is not a type of join. Choose inner, left, right or full."
            );
        }

        var (left, right) = QueryKeys.BindBoth(leftTable, rightTable, on, options);
        var schema = new JoinSchema(left.Schema, left.Keys, right.Schema, right.Keys, options.Type);
        var (exchange, description) = ExchangePlanner.ForJoin(left, right, options);
        return exchange.ToPlan($"joined {description}", schema.Output, TaskOrder.AnyOrder, bucket =>
            PlanBucket(bucket[0], bucket[1])
        );

        Operator? PlanBucket(BucketInput leftRows, BucketInput rightRows)
        {
            // If one side is empty, the bucket has a result only if the join keeps the other's unmatched rows.
            var isEmpty =
                (leftRows.MaxRows == 0 && !schema.Right.KeepsUnmatched)
                || (rightRows.MaxRows == 0 && !schema.Left.KeepsUnmatched);
            if (isEmpty)
            {
                return null;
            }

            // The build side is the one that would take less memory in this bucket.
            var buildLeft = leftRows.MaxRows * BytesPerRow(leftTable) < rightRows.MaxRows * BytesPerRow(rightTable);
            return new Join(leftRows.Rows, left.Keys, rightRows.Rows, right.Keys, options.Type, buildLeft);
        }
    }

    private static double BytesPerRow(QueryTable table) =>
        JoinHashTable.BytesPerRow + ((double)table.Manifest.Bytes / Math.Max(1, table.Manifest.Rows));
}
