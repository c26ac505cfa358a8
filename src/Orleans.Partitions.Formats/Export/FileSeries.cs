using Apache.Arrow;
using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Formats.Export;

/// <summary>The files of one folder and bucket, of which one is open at a time.</summary>
/// <param name="plan">The files' columns and format.</param>
/// <param name="create">Creates a file, given its number in the series.</param>
/// <param name="rowGroupBytes">The size of a row group. See <see cref="RowWriters.Create"/>.</param>
internal sealed class FileSeries(ExportPlan plan, Func<int, FileStream> create, long rowGroupBytes) : IRowWriter
{
    private FileStream? _file;
    private IRowWriter? _writer;

    /// <summary>The number of finished files.</summary>
    public int Files { get; private set; }

    /// <summary>The size of the finished files.</summary>
    public long Bytes { get; private set; }

    public void Write(RecordBatch batch) => Open().Write(batch);

    /// <summary>Ends the open file. If none is open, writes an empty one. Further rows start a new file.</summary>
    public void Finish()
    {
        Open().Finish();
        _file!.Flush(flushToDisk: true);
        Files++;
        Bytes += _file.Length;
        Dispose();
    }

    public void Dispose()
    {
        _writer?.Dispose();
        _file?.Dispose();
        _writer = null;
        _file = null;
    }

    private IRowWriter Open()
    {
        _file ??= create(Files);
        return _writer ??= RowWriters.Create(_file, plan.Stored, plan.Output, rowGroupBytes);
    }
}
