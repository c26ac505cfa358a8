using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Ipc;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>
/// A temporary file with the rows of a source that can be read only once, so that they can be read again.
/// </summary>
internal sealed class SpooledSource(RowSource original, TemporaryFile file, long rows) : RowSource, IDisposable
{
    public override Schema Schema => original.Schema;

    public override long? RowCount => rows;

    internal override Schema LooseSchema => original.LooseSchema;

    public static async Task<SpooledSource> CopyAsync(RowSource source, CancellationToken cancellationToken)
    {
        var file = new TemporaryFile();
        try
        {
            using var writer = new ArrowStreamWriter(file.Writer, source.Schema, leaveOpen: true);
            writer.WriteStart();
            var rows = 0L;
            await foreach (var batch in source.ScanAsync(ScanOptions.All, cancellationToken).ConfigureAwait(false))
            {
                using (batch)
                {
                    writer.WriteRecordBatch(batch);
                    rows += batch.Length;
                }
            }

            writer.WriteEnd();
            file.Writer.Flush();
            return new SpooledSource(source, file, rows);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public void Dispose() => file.Dispose();

    internal override Task CompleteAsync(CancellationToken cancellationToken) =>
        original.CompleteAsync(cancellationToken);

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var wanted = scan.Columns is null ? Schema : Schema.Project(scan.Columns);
        using var reader = new ArrowStreamReader(file.OpenRead());
        while (await reader.ReadNextRecordBatchAsync(cancellationToken).ConfigureAwait(false) is { } batch)
        {
            var columns = scan.Columns?.Select(batch.Column) ?? batch.Arrays;
            yield return new OwnedBatch(wanted, columns, batch.Length, owner: batch);
        }
    }
}
