using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Client.Writing;

/// <summary>A load's rows, each batch of which is shown to a watcher on its way to the partitions.</summary>
/// <param name="rows">The rows.</param>
/// <param name="watch">Is given a batch and the number of rows before it. It may refuse the batch by throwing.</param>
internal sealed class WatchedRows(RowSource rows, Action<RecordBatch, long> watch) : RowSource
{
    public override Schema Schema => rows.Schema;

    internal override long? EstimatedRows => rows.EstimatedRows;

    internal override bool HasColumn(string name) => rows.HasColumn(name);

    internal override Task CompleteAsync(CancellationToken cancellationToken) => rows.CompleteAsync(cancellationToken);

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var firstRow = 0L;
        await foreach (var batch in rows.ScanAsync(scan, cancellationToken).ConfigureAwait(false))
        {
            try
            {
                watch(batch, firstRow);
            }
            catch
            {
                batch.Dispose();
                throw;
            }

            firstRow += batch.Length;
            yield return batch;
        }
    }
}
