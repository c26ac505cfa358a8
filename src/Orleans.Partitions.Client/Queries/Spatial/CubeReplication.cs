using Orleans.Partitions.Core.Execution.Spatial;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>
/// Sends a row to the bucket of its cube of space, and if it <paramref name="Reaches"/> also to those of the cubes
/// within the radius.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.to-cubes")]
internal sealed record CubeReplication(int Count, double Radius, bool Reaches) : ReplicationRule
{
    public override int BucketCount => Count;

    public override BucketsNear CreateFinder() => Spreading.ToCubes(Count, Radius, Reaches);
}
