using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Execution.Spatial;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>The near pairs of two inputs. The right one is run again whenever the left does not fit in memory.</summary>
[GenerateSerializer, Immutable, Alias("partitions.cross-match")]
internal sealed record CrossMatch(Operator Left, Place LeftPlace, Operator Right, Place RightPlace, double Radius)
    : Operator
{
    public override Schema Schema => Bind().Output;

    public override IEnumerable<Operator> Inputs => [Left, Right];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        Bind()
            .RunAsync(
                Left.RunAsync(context, cancellationToken),
                () => Right.RunAsync(context, cancellationToken),
                context.MemoryBytes,
                cancellationToken
            );

    private CrossMatcher Bind() =>
        new(Left.Schema, LeftPlace.Bind(Left.Schema), Right.Schema, RightPlace.Bind(Right.Schema), Radius);
}
