using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>
/// The rows of some files of one format, under one schema. Columns are matched by name, and those that a file lacks are
/// null in its rows.
/// </summary>
internal abstract class FileSource : RowSource
{
    /// <summary>
    /// Reads the files in order, as <see cref="RowSource.ScanAsync"/> does. No batch spans two files.
    /// </summary>
    /// <remarks>A scan may ask for no columns, and its batches then only count the rows.</remarks>
    internal abstract IAsyncEnumerable<FileBatch> ScanFilesAsync(ScanOptions scan, CancellationToken cancellationToken);

    internal abstract override FileSource Bind(Schema table, bool mergeSchema);

    internal sealed override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        await foreach (var read in ScanFilesAsync(scan, cancellationToken).ConfigureAwait(false))
        {
            yield return read.Batch;
        }
    }
}
