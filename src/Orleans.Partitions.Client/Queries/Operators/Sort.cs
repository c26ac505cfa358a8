using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Sorting;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Sorts its input stably, and returns the first <paramref name="Limit"/> rows.</summary>
[GenerateSerializer, Immutable, Alias("partitions.sort")]
internal sealed record Sort(Operator Input, int[] Keys, bool[] Descending, long Limit) : Operator
{
    public override Schema Schema => Input.Schema;

    public override IEnumerable<Operator> Inputs => [Input];

    public override bool IsRepeatable => Input.IsRepeatable;

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var sorter = new Sorter(Schema, SortKey.Of(Keys, Descending), context.MemoryBytes, context.Spill)
        {
            Limit = Limit,
        };
        await foreach (var batch in Input.RunAsync(context, cancellationToken).ConfigureAwait(false))
        {
            using (batch)
            {
                sorter.Add(batch);
            }
        }

        foreach (var batch in sorter.Finish())
        {
            yield return batch;
        }
    }
}
