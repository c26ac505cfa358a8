using Orleans.Partitions.Core.Execution.Spatial;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>One of the ways of <see cref="Spreading"/>, as it is sent to a silo.</summary>
[GenerateSerializer, Immutable, Alias("partitions.spread-rule")]
internal abstract record SpreadRule
{
    public abstract int Buckets { get; }

    public abstract BucketsNear Start();
}
