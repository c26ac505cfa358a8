using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Joins;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>A join of two inputs that between them have all the rows of their keys. One of them is held in memory.</summary>
[GenerateSerializer, Immutable, Alias("partitions.join")]
internal sealed record Join(
    Operator Left,
    int[] LeftKeys,
    Operator Right,
    int[] RightKeys,
    JoinType Type,
    bool HoldLeft
) : Operator
{
    public override Schema Schema => Shape().Output;

    public override IEnumerable<Operator> Inputs => [Left, Right];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var shape = Shape();
        var (left, right) = (Left.RunAsync(context, cancellationToken), Right.RunAsync(context, cancellationToken));
        return HoldLeft
            ? new HashJoin(shape.Output, shape.Left, shape.Right, context.MemoryBytes, context.Spill).RunAsync(
                left,
                right,
                cancellationToken
            )
            : new HashJoin(shape.Output, shape.Right, shape.Left, context.MemoryBytes, context.Spill).RunAsync(
                right,
                left,
                cancellationToken
            );
    }

    private JoinSchema Shape() => new(Left.Schema, LeftKeys, Right.Schema, RightKeys, Type);
}
