using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Operators;

[GenerateSerializer, Immutable, Alias("partitions.by-hash")]
internal sealed record ByHash(int[] Keys, int Count) : Dealing
{
    public override int Buckets => Count;

    public override BatchPartitioner Start(ITaskContext context) => BatchPartitioners.ByHash(Keys, Count);
}
