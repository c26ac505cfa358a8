using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Execution.Sorting;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>In sort order, with encoded keys as inclusive upper bounds.</summary>
[GenerateSerializer, Immutable, Alias("partitions.by-range")]
internal sealed record ByRange(int[] Keys, bool[] Descending, byte[][] Bounds) : Dealing
{
    public override int Buckets => Bounds.Length + 1;

    public override BatchPartitioner Start(ITaskContext context) => BatchPartitioners.ByRange(SortKey.Of(Keys, Descending), Bounds);
}
