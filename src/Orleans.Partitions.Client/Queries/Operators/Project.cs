using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Column i is the input's column <c>Sources[i]</c>, or null where that is -1.</summary>
[GenerateSerializer, Immutable, Alias("partitions.project")]
internal sealed record Project(Operator Input, Schema Columns, int[] Sources) : Operator
{
    public override Schema Schema => Columns;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        Input.RunAsync(context, cancellationToken).Select(batch => Of(batch, Columns, Sources));

    /// <summary>Takes over the batch.</summary>
    public static RecordBatch Of(RecordBatch batch, Schema schema, IReadOnlyList<int> sources) =>
        new OwnedBatch(
            schema,
            sources.Select(
                (source, column) =>
                    source < 0
                        ? Arrays.Nulls(schema.GetFieldByIndex(column).DataType, batch.Length)
                        : batch.Column(source)
            ),
            batch.Length,
            batch
        );
}
