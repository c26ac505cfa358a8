using Orleans.Partitions.Core.Execution.Spatial;

namespace Orleans.Partitions.Client.Queries.Spatial;

[GenerateSerializer, Immutable, Alias("partitions.to-cubes")]
internal sealed record ToCubes(int Count, double Radius, bool Reaches) : SpreadRule
{
    public override int Buckets => Count;

    public override BucketsNear Start() => Spreading.ToCubes(Count, Radius, Reaches);
}
