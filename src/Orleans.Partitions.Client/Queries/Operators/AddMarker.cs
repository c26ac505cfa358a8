using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Adds a last column that is never null, by which these rows can be told from others after a union.</summary>
[GenerateSerializer, Immutable, Alias("partitions.mark")]
internal sealed record AddMarker(Operator Input) : Operator
{
    public override Schema Schema =>
        new([.. Input.Schema.FieldsList, DeltaTypes.Field("#mark", Int8Type.Default)], metadata: null);

    public override IEnumerable<Operator> Inputs => [Input];

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken)
    {
        var schema = Schema;
        return Input.RunAsync(context, cancellationToken).Select(WithMarker);

        RecordBatch WithMarker(RecordBatch batch)
        {
            var zeros = new ArrowBuffer(new byte[batch.Length]);
            var marker = new Int8Array(zeros, ArrowBuffer.Empty, batch.Length, nullCount: 0, offset: 0);
            return new OwnedBatch(schema, [.. batch.Arrays, marker], batch.Length, batch);
        }
    }
}
