using Apache.Arrow;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Reads one bucket of a shuffle, from every silo whose tasks wrote to it.</summary>
[GenerateSerializer, Immutable, Alias("partitions.shuffle-read")]
internal sealed record ShuffleRead(Schema Columns, ShuffleSource[] Sources, int Bucket) : Operator
{
    public override Schema Schema => Columns;

    public override IEnumerable<Operator> Inputs => [];

    public override bool IsRepeatable => true;

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        Sources
            .ToAsyncEnumerable()
            .SelectMany(source => context.FetchAsync(source, Bucket, Columns, cancellationToken));
}
