using System.Runtime.CompilerServices;
using Apache.Arrow;

namespace Orleans.Partitions.Queries.Operators;

/// <summary>Deals its input into buckets, which wait on its silo until the query ends. It gives no rows itself.</summary>
[GenerateSerializer, Immutable, Alias("partitions.shuffle-write")]
internal sealed record ShuffleWrite(Operator Input, Dealing Dealing) : Operator
{
    public override Schema Schema => Input.Schema;

    public override IEnumerable<Operator> Inputs => [Input];

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var buckets = new BucketWriter(
            Schema,
            Dealing.Buckets,
            Dealing.Start(context),
            context.ShuffleStore,
            context.MemoryBytes
        );
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            buckets.Add(batch);
        }

        context.Publish(buckets.Finish());
        yield break;
    }
}

/// <summary>Finished tasks of one silo that dealt rows into buckets.</summary>
[GenerateSerializer, Immutable, Alias("partitions.shuffle-source")]
internal sealed record ShuffleSource(string Silo, int[] Tasks);

/// <summary>The rows that earlier tasks dealt into one bucket.</summary>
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
