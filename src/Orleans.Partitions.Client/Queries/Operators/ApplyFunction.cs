using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>What a registered function makes of the input.</summary>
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
        var result = await context
            .Function(Name)(new OperatorRows(Input, context), cancellationToken)
            .ConfigureAwait(false);
        await foreach (
            var batch in result.Bind(Columns, mergeSchema: false).ReadAsync(cancellationToken).ConfigureAwait(false)
        )
        {
            yield return batch;
        }
    }

    private sealed class OperatorRows(Operator rows, ITaskContext context) : RowSource
    {
        public override Schema Schema { get; } = rows.Schema;

        internal override IAsyncEnumerable<RecordBatch> ScanAsync(
            ScanOptions scan,
            CancellationToken cancellationToken
        ) =>
            (scan.Columns is null ? rows : new Project(rows, Schema.Project(scan.Columns), [.. scan.Columns])).RunAsync(
                context,
                cancellationToken
            );
    }
}
