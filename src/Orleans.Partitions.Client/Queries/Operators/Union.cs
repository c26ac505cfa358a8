using Apache.Arrow;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Returns the rows of each part in turn, as SQL's UNION ALL does.</summary>
[GenerateSerializer, Immutable, Alias("partitions.union")]
internal sealed record Union(Schema Columns, Operator[] Parts) : Operator
{
    public override Schema Schema => Columns;

    public override IEnumerable<Operator> Inputs => Parts;

    public override bool IsRepeatable => Parts.All(part => part.IsRepeatable);

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        Parts.ToAsyncEnumerable().SelectMany(part => part.RunAsync(context, cancellationToken));
}
