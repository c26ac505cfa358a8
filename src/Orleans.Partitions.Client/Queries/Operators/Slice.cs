using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>
/// Skips <paramref name="Skip"/> rows and returns at most <paramref name="Count"/>. It stops reading its input once it
/// has them.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.slice")]
internal sealed record Slice(Operator Input, long Skip, long Count) : Operator
{
    public override Schema Schema => Input.Schema;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken) =>
        OfAsync(Input.RunAsync(context, cancellationToken), Skip, Count);

    public static async IAsyncEnumerable<RecordBatch> OfAsync(
        IAsyncEnumerable<RecordBatch> batches,
        long skip,
        long count
    )
    {
        await using var input = batches.ConfigureAwait(false).GetAsyncEnumerator();
        while (count > 0 && await input.MoveNextAsync())
        {
            var batch = input.Current;
            var start = (int)Math.Min(skip, batch.Length);
            var length = (int)Math.Min(count, batch.Length - start);
            skip -= start;
            count -= length;
            if (length > 0)
            {
                yield return Arrays.View(batch, start, length, owner: batch);
            }
            else
            {
                batch.Dispose();
            }
        }
    }
}
