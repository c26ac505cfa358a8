using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Adds a last column that is never null, by which these rows can be told from others after a union.</summary>
[GenerateSerializer, Immutable, Alias("partitions.mark")]
internal sealed record Mark(Operator Input) : Operator
{
    public override Schema Schema =>
        new([.. Input.Schema.FieldsList, DeltaTypes.Field("#mark", Int8Type.Default)], metadata: null);

    public override IEnumerable<Operator> Inputs => [Input];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var schema = Schema;
        return Input
            .RunAsync(context, cancellationToken)
            .Select(
                RecordBatch (batch) =>
                    new OwnedBatch(
                        schema,
                        [
                            .. batch.Arrays,
                            new Int8Array(
                                new ArrowBuffer(new byte[batch.Length]),
                                ArrowBuffer.Empty,
                                batch.Length,
                                0,
                                0
                            ),
                        ],
                        batch.Length,
                        batch
                    )
            );
    }
}
