using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Converts columns to wider types, so that the keys of two tables can be compared.</summary>
[GenerateSerializer, Immutable, Alias("partitions.widen")]
internal sealed record Widen(Operator Input, Schema Columns) : Operator
{
    public override Schema Schema => Columns;

    public override IEnumerable<Operator> Inputs => [Input];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var converter = new BatchConverter(Input.Schema, Columns) { Trusted = true };
        return Input.RunAsync(context, cancellationToken).Select(Convert);

        RecordBatch Convert(RecordBatch batch) =>
            converter.Convert(batch, batch, fault =>
                throw new InvalidInputException($"Column '{fault.Column}': {fault.Reason}")
            );
    }
}
