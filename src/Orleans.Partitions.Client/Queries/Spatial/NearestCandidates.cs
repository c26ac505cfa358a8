using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Execution.Spatial;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>
/// Keeps the rows that may be among the nearest to a target, and adds their distance. See <see
/// cref="NearestNeighbours"/>.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.near-rows")]
internal sealed record NearestCandidates(
    Operator Input,
    SpatialColumnSet Columns,
    double[] Target,
    int K,
    bool IsUnique,
    double Limit
) : Operator
{
    public override Schema Schema => NearestNeighbours.WithDistance(Input.Schema);

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var schema = Schema;
        var columns = Columns.Bind(Input.Schema);
        var neighbours = new NearestNeighbours(Point.Of(Target), K, IsUnique, Limit);
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            using var owned = batch;
            using var points = columns.Read(batch);
            if (neighbours.Admit(points) is ({ Length: > 0 } rows, var distances))
            {
                var near = Take.Pooled(batch, rows);
                yield return new OwnedBatch(schema, [.. near.Arrays, distances], rows.Length, near);
            }
        }
    }
}
