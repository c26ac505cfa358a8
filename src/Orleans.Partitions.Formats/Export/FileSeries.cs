using Apache.Arrow;
using Orleans.Partitions.Formats.Outputs;
using Orleans.Partitions.Formats.Sinks;

namespace Orleans.Partitions.Formats.Export;

/// <summary>The files of one folder and bucket, of which one is open at a time.</summary>
/// <param name="plan">What the files are like.</param>
/// <param name="create">Creates the file of that number.</param>
/// <param name="rowGroupBytes">As <see cref="RowWriters.Create"/> takes it.</param>
internal sealed class FileSeries(ExportPlan plan, Func<int, FileStream> create, long rowGroupBytes) : IRowWriter
{
    private FileStream? _file;
    private IRowWriter? _writer;

    /// <summary>The number of finished files.</summary>
    public int Files { get; private set; }

    /// <summary>The size of the finished files.</summary>
    public long Bytes { get; private set; }

    public void Write(RecordBatch batch) => Open().Write(batch);

    /// <summary>Ends the open file, or writes one with no rows. Further rows start the next.</summary>
    public void Finish()
    {
        Open().Finish();
        _file!.Flush(flushToDisk: true);
        (Files, Bytes) = (Files + 1, Bytes + _file.Length);
        Dispose();
    }

    public void Dispose()
    {
        _writer?.Dispose();
        _file?.Dispose();
        (_writer, _file) = (null, null);
    }

    private IRowWriter Open() =>
        _writer ??= RowWriters.Create(_file ??= create(Files), plan.Stored, plan.Output, rowGroupBytes);
}
