using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Plans;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Queries.Shuffles;

/// <summary>
/// How a shuffle assigns rows to buckets. It is sent to the silos, and gives a row the same bucket on each of them.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.dealing")]
internal abstract record ShufflePartitioning
{
    public abstract int BucketCount { get; }

    /// <summary>Sends each row to the bucket of the cell in which a table's layout would place it.</summary>
    /// <param name="table">The table whose layout is followed. The rows may be another table's.</param>
    /// <param name="keys">The positions in the rows of the values for the scheme's columns.</param>
    /// <param name="cells">The bucket of each cell.</param>
    public static ShufflePartitioning ByLayoutOf(QueryTable table, int[] keys, CellBuckets cells) =>
        table.Layout.Scheme.HasCellPerKey
            ? new ValuePartitioning(keys, cells)
            : new LayoutPartitioning(keys, new RoutePlan(new WriteRouting(table.Layout)), table.Schema, cells);

    public abstract BatchPartitioner CreatePartitioner(ITaskContext context);
}
