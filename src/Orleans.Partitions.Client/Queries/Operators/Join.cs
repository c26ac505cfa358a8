using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Joins;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>
/// A hash join of two inputs, in which rows with equal keys have already been brought together. The left input is the
/// build side if <paramref name="BuildLeft"/> is true, and otherwise the probe side.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.join")]
internal sealed record Join(
    Operator Left,
    int[] LeftKeys,
    Operator Right,
    int[] RightKeys,
    JoinType Type,
    bool BuildLeft
) : Operator
{
    public override Schema Schema => Bind().Output;

    public override IEnumerable<Operator> Inputs => [Left, Right];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var schema = Bind();
        var (build, probe) = BuildLeft ? (schema.Left, schema.Right) : (schema.Right, schema.Left);
        var (buildInput, probeInput) = BuildLeft ? (Left, Right) : (Right, Left);
        var buildRows = buildInput.RunAsync(context, cancellationToken);
        var probeRows = probeInput.RunAsync(context, cancellationToken);
        var join = new HashJoin(schema.Output, build, probe, context.MemoryBytes, context.Spill);
        return join.RunAsync(buildRows, probeRows, cancellationToken);
    }

    private JoinSchema Bind() => new(Left.Schema, LeftKeys, Right.Schema, RightKeys, Type);
}
