using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Schemas;
using Orleans.Partitions.Sources;

namespace Orleans.Partitions.Queries.Operators;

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

        internal override IAsyncEnumerable<RecordBatch> ScanAsync(Scan scan, CancellationToken cancellationToken) =>
            (scan.Columns is null ? rows : new Project(rows, Schema.Project(scan.Columns), [.. scan.Columns])).RunAsync(
                context,
                cancellationToken
            );
    }
}

/// <summary>One row, with the schema of a function's results as JSON. The function is asked by giving it no rows.</summary>
[GenerateSerializer, Immutable, Alias("partitions.describe-function")]
internal sealed record DescribeFunction(string Name, Schema Input) : Operator
{
    public override Schema Schema => new([DeltaTypes.Field("schema", StringType.Default)], metadata: null);

    public override IEnumerable<Operator> Inputs => [];

    public override async IAsyncEnumerable<RecordBatch> RunAsync(
        ITaskContext context,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var result = await context.Function(Name)(new BatchSource(Input, []), cancellationToken).ConfigureAwait(false);
        yield return new RecordBatch(Schema, [new StringArray.Builder().Append(result.Schema.ToJson()).Build()], 1);
    }
}
