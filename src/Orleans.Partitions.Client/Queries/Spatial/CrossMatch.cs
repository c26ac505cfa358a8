using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Execution.Spatial;

namespace Orleans.Partitions.Client.Queries.Spatial;

/// <summary>
/// Returns the pairs of rows of two inputs that lie within a radius. The left input is the build side. If it does not
/// fit in memory, the right input is run again for each chunk of it.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.cross-match")]
internal sealed record CrossMatch(
    Operator Left,
    SpatialColumnSet LeftColumns,
    Operator Right,
    SpatialColumnSet RightColumns,
    double Radius
) : Operator
{
    public override Schema Schema => Bind().Output;

    public override IEnumerable<Operator> Inputs => [Left, Right];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var leftRows = Left.RunAsync(context, cancellationToken);
        return Bind().RunAsync(leftRows, RightRows, context.MemoryBytes, cancellationToken);

        IAsyncEnumerable<RecordBatch> RightRows() => Right.RunAsync(context, cancellationToken);
    }

    private CrossMatcher Bind() =>
        new(Left.Schema, LeftColumns.Bind(Left.Schema), Right.Schema, RightColumns.Bind(Right.Schema), Radius);
}
