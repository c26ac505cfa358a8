using Orleans.Partitions.Core.Execution.Spatial;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>Which buckets of a cross-match need a copy of a row, in the form that is sent to a silo.</summary>
[GenerateSerializer, Immutable, Alias("partitions.spread-rule")]
internal abstract record ReplicationRule
{
    public abstract int BucketCount { get; }

    public abstract BucketsNear CreateFinder();
}
