using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>
/// The rows of batches that are in memory and have table types already. A scan yields views, so the batches still
/// belong to the caller.
/// </summary>
internal sealed class BatchSource(Schema schema, IReadOnlyList<RecordBatch> batches) : RowSource
{
    public override Schema Schema => schema;

    public override long? RowCount { get; } = batches.Sum(batch => (long)batch.Length);

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var projected = scan.Columns is null ? schema : schema.Project(scan.Columns);
        foreach (var batch in batches.Where(batch => batch.Length > 0))
        {
            cancellationToken.ThrowIfCancellationRequested();
            var columns = scan.Columns?.Select(batch.Column) ?? batch.Arrays;
            yield return new OwnedBatch(projected, columns, batch.Length, owner: null);
        }
    }
}
