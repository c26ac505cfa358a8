using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Writing;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>One attempt's files in one region. It is used by one task at a time.</summary>
internal sealed class FileSequence(WriteSession session, Region region, FileSettings rule) : IAsyncDisposable
{
    private readonly List<DataFile> _complete = [];
    private DataFileWriter? _writer;
    private ExtentBuilder? _extent;
    private long _decodedBytes;

    /// <summary>The order in which the rows must be given, if the files have one.</summary>
    public SortOrder? Order { get; } = SortOrder.Parse(rule.SortedBy, session.Attempt.Schema);

    /// <summary>Writes the batch as one row group, or as several small ones if the files are sorted.</summary>
    public async Task WriteAsync(RecordBatch batch)
    {
        var groupRows = Order is null ? batch.Length : SortedGroupRows(batch);
        var scheme = session.SchemeOf(rule);
        var most = rule.RowsPerFile ?? long.MaxValue;
        var start = 0;
        while (start < batch.Length)
        {
            if (_writer is null)
            {
                _writer = await DataFileWriter.CreateAsync(
                    session.Store,
                    session.Attempt.Schema,
                    session.Attempt.Codec,
                    CancellationToken.None,
                    session.Attempt.PlainEncodings,
                    Order,
                    DestinationOf(batch)
                );
                _extent = scheme?.Space?.NewExtent();
            }

            var rows = (int)Math.Min(Math.Min(groupRows, batch.Length - start), most - _writer.Rows);
            using var part = Arrays.View(batch, start, rows);
            _writer.Write(part);
            _extent?.Add([.. scheme!.Innermost.Columns.Select(part.Column)]);
            start += part.Length;
            if (_writer.Rows == most)
            {
                await CompleteAsync();
            }
        }
    }

    /// <summary>Ends the file that is open, if one is, and gives all the files.</summary>
    public async Task<IReadOnlyList<DataFile>> CompleteAsync()
    {
        if (_writer is not null)
        {
            // Until the commit, a file's time is when its attempt began on this silo. By that time, the table grain
            // refuses files so old that a vacuum may have deleted them.
            var file = await _writer.CompleteAsync(region, CancellationToken.None);
            _complete.Add(file with { Extent = _extent?.Finish(), Added = session.Started });
            _decodedBytes = 0;
            await DisposeAsync();
        }

        return _complete;
    }

    public ValueTask DisposeAsync() =>
        Interlocked.Exchange(ref _writer, null)?.DisposeAsync() ?? ValueTask.CompletedTask;

    /// <summary>A region lies within one value of any partition columns, so its rows share a destination.</summary>
    private FileDestination DestinationOf(RecordBatch rows) =>
        session.Attempt.Folder is { } folder
            ? FileDestination.Of(
                folder.Texts,
                session.Attempt.Schema,
                DataPaths.TryResolve(session.Store, folder.FilePath)
            )
            : FileDestination.OfRows(rows, session.Attempt.Schema);

    /// <summary>The length that cuts the batch into equal row groups of about the right size.</summary>
    private int SortedGroupRows(RecordBatch batch)
    {
        var bytes = Arrays.Bytes(batch);
        _decodedBytes += bytes;
        var groups = Math.Round((double)bytes / SortedFiles.RowGroupBytes(batch.Schema, _decodedBytes));
        return (int)Math.Ceiling(batch.Length / Math.Max(1, groups));
    }
}
