using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Shuffles;

/// <summary>Partitions rows by the hash of their keys.</summary>
[GenerateSerializer, Immutable, Alias("partitions.by-hash")]
internal sealed record HashPartitioning(int[] Keys, int Count) : ShufflePartitioning
{
    public override int BucketCount => Count;

    public override BatchPartitioner CreatePartitioner(ITaskContext context) => BatchPartitioners.ByHash(Keys, Count);
}
