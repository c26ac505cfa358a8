using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Aggregates;

namespace Orleans.Partitions.Client.Queries.Operators;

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
            ? aggregate.PartialAsync(input, cancellationToken)
            : aggregate.FinalAsync(input, merging: Stage == AggregateStage.Merge, cancellationToken);
    }

    private Aggregation Bind() => new(Rows, GroupBy, Aggregates);
}
