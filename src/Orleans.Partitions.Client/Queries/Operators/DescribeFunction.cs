using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>
/// Returns one row that holds the schema of a function's results, as JSON. It finds that out by calling the function
/// with no rows.
/// </summary>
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
