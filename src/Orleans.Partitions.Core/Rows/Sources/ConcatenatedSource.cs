using System.Runtime.CompilerServices;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>The rows of several sources that have one schema and can be read again, one source after another.</summary>
internal sealed class ConcatenatedSource(IReadOnlyList<RowSource> parts) : RowSource
{
    public override Schema Schema => parts[0].Schema;

    public override long? RowCount =>
        parts.All(part => part.RowCount is not null) ? parts.Sum(part => part.RowCount) : null;

    internal override RowSource Bind(Schema table, bool mergeSchema) =>
        new ConcatenatedSource([.. parts.Select(part => part.Bind(table, mergeSchema))]);

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        foreach (var part in parts)
        {
            await foreach (var batch in part.ScanAsync(scan, cancellationToken).ConfigureAwait(false))
            {
                yield return batch;
            }
        }
    }
}
