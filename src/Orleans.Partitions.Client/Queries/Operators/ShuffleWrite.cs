using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Operators;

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
