using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>The rows that would be dealt into one bucket.</summary>
[GenerateSerializer, Immutable, Alias("partitions.keep-bucket")]
internal sealed record KeepBucket(Operator Input, Dealing Dealing, int Bucket) : Operator
{
    public override Schema Schema => Input.Schema;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var bucketOf = Dealing.Start(context);
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            using var owned = batch;
            var buckets = new int[batch.Length];
            bucketOf(batch, buckets);
            if (buckets.Contains(Bucket))
            {
                yield return Take.Pooled(
                    batch,
                    [.. Enumerable.Range(0, batch.Length).Where(row => buckets[row] == Bucket)]
                );
            }
        }
    }
}
