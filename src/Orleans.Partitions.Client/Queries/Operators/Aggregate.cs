using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Aggregates;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>
/// Runs one stage of an <see cref="Aggregation"/>. <paramref name="RowSchema"/> has the columns of the rows that are
/// aggregated, even when the input is their partial results.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.aggregate")]
internal sealed record Aggregate(
    Operator Input,
    Schema RowSchema,
    string[] GroupBy,
    string[] Aggregates,
    AggregateMode Mode
) : Operator
{
    public override Schema Schema => Mode == AggregateMode.Partial ? Bind().Partial : Bind().Output;

    public override IEnumerable<Operator> Inputs => [Input];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var aggregate = new HashAggregate(Bind(), context.MemoryBytes, context.Spill);
        var input = Input.RunAsync(context, cancellationToken);
        return Mode == AggregateMode.Partial
            ? aggregate.PartialAsync(input, cancellationToken)
            : aggregate.FinalAsync(input, merging: Mode == AggregateMode.Final, cancellationToken);
    }

    private Aggregation Bind() => new(RowSchema, GroupBy, Aggregates);
}
