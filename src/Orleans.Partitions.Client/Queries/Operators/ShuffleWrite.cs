using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Execution.Shuffles;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>
/// Partitions its input into buckets, which stay on its silo until the query ends. It returns no rows itself: <see
/// cref="ShuffleRead"/> fetches them.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.shuffle-write")]
internal sealed record ShuffleWrite(Operator Input, ShufflePartitioning Partitioning) : Operator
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
            Partitioning.BucketCount,
            Partitioning.CreatePartitioner(context),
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
