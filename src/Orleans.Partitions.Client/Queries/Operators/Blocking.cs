using System.Runtime.CompilerServices;
using Apache.Arrow;

namespace Orleans.Partitions.Queries.Operators;

/// <summary>The first <paramref name="Limit"/> rows in order.</summary>
[GenerateSerializer, Immutable, Alias("partitions.sort")]
internal sealed record Sort(Operator Input, int[] Keys, bool[] Descending, long Limit) : Operator
{
    public override Schema Schema => Input.Schema;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var sorter = new Sorter(Schema, SortKey.Of(Keys, Descending), context.MemoryBytes, context.Spill)
        {
            Limit = Limit,
        };
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            using (batch)
            {
                sorter.Add(batch);
            }
        }

        foreach (var batch in sorter.Finish())
        {
            yield return batch;
        }
    }
}

/// <summary>Which part of an aggregate's work an operator does.</summary>
internal enum AggregateStage
{
    /// <summary>Rows to results, where the input has all the rows of its groups.</summary>
    Whole,

    /// <summary>Rows to partial results.</summary>
    Reduce,

    /// <summary>Partial results to results.</summary>
    Merge,
}

/// <summary>An <see cref="Aggregation"/> of rows that have the columns <paramref name="Rows"/>.</summary>
[GenerateSerializer, Immutable, Alias("partitions.aggregate")]
internal sealed record Aggregate(
    Operator Input,
    Schema Rows,
    string[] GroupBy,
    string[] Aggregates,
    AggregateStage Stage
) : Operator
{
    public override Schema Schema => Stage == AggregateStage.Reduce ? Bind().Partial : Bind().Output;

    public override IEnumerable<Operator> Inputs => [Input];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var aggregate = new HashAggregate(Bind(), context.MemoryBytes, context.Spill);
        var input = Input.RunAsync(context, cancellationToken);
        return Stage == AggregateStage.Reduce
            ? aggregate.ReduceAsync(input, cancellationToken)
            : aggregate.FinishAsync(input, merging: Stage == AggregateStage.Merge, cancellationToken);
    }

    private Aggregation Bind() => new(Rows, GroupBy, Aggregates);
}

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

    private JoinShape Shape() => new(Left.Schema, LeftKeys, Right.Schema, RightKeys, Type);
}
