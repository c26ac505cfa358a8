using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>Runs a user's registered function over the input, and converts its result to these columns.</summary>
[GenerateSerializer, Immutable, Alias("partitions.apply-function")]
internal sealed record ApplyFunction(Operator Input, string Name, Schema Columns) : Operator
{
    public override Schema Schema => Columns;

    public override IEnumerable<Operator> Inputs => [Input];

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var function = context.Function(Name);
        var result = await function(new OperatorRows(Input, context), cancellationToken).ConfigureAwait(false);
        var converted = result.Bind(Columns, mergeSchema: false);
        await foreach (var batch in converted.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            yield return batch;
        }
    }

    private sealed class OperatorRows(Operator rows, ITaskContext context) : RowSource
    {
        public override Schema Schema { get; } = rows.Schema;

        internal override IAsyncEnumerable<RecordBatch> ScanAsync(ScanOptions scan, CancellationToken cancellationToken)
        {
            var projected = scan.Columns is null
                ? rows
                : new Project(rows, Schema.Project(scan.Columns), [.. scan.Columns]);
            return projected.RunAsync(context, cancellationToken);
        }
    }
}
