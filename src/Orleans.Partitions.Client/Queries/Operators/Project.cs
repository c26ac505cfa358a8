using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>
/// Chooses and reorders columns. Column i is the input's column <c>Sources[i]</c>, or all nulls where that is -1.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.project")]
internal sealed record Project(Operator Input, Schema Columns, int[] Sources) : Operator
{
    public override Schema Schema => Columns;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        Input.RunAsync(context, cancellationToken).Select(batch => Of(batch, Columns, Sources));

    /// <summary>Projects one batch, and takes ownership of it.</summary>
    public static RecordBatch Of(RecordBatch batch, Schema schema, IReadOnlyList<int> sources)
    {
        return new OwnedBatch(schema, sources.Select(ColumnFrom), batch.Length, batch);

        IArrowArray ColumnFrom(int source, int target) =>
            source < 0 ? Arrays.Nulls(schema.GetFieldByIndex(target).DataType, batch.Length) : batch.Column(source);
    }
}
