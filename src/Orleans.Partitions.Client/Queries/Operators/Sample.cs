using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Keeps one row in every <paramref name="Step"/>, starting at row <paramref name="First"/>.</summary>
[GenerateSerializer, Immutable, Alias("partitions.every-nth")]
internal sealed record Sample(Operator Input, long Step, long First) : Operator
{
    public override Schema Schema => Input.Schema;

    public override IEnumerable<Operator> Inputs => [Input];

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var next = First;
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            using var owned = batch;
            var rows = new List<int>();
            for (; next < batch.Length; next += Step)
            {
                rows.Add((int)next);
            }

            next -= batch.Length;
            if (rows.Count > 0)
            {
                yield return Take.Batch(batch, [.. rows]);
            }
        }
    }
}
