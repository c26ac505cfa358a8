using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Queries.Shuffles;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Keeps the rows that a partitioning would send to one bucket, without shuffling any.</summary>
[GenerateSerializer, Immutable, Alias("partitions.keep-bucket")]
internal sealed record BucketFilter(Operator Input, ShufflePartitioning Partitioning, int Bucket) : Operator
{
    public override Schema Schema => Input.Schema;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var partitioner = Partitioning.CreatePartitioner(context);
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            using var owned = batch;
            var buckets = new int[batch.Length];
            partitioner(batch, buckets);
            if (buckets.Contains(Bucket))
            {
                int[] rows = [.. Enumerable.Range(0, batch.Length).Where(row => buckets[row] == Bucket)];
                yield return Take.Pooled(batch, rows);
            }
        }
    }
}
