using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Formats.Export;

/// <summary>
/// Keeps each file of a series within a maximum size. A written row cannot be taken back, so each run of rows is first
/// encoded only to measure it, and goes into the open file if there is room for it.
/// </summary>
/// <param name="files">A series that writes each batch as it comes.</param>
/// <param name="plan">The files' columns and format.</param>
/// <param name="room">The bytes that rows may add to an empty file.</param>
/// <param name="runBytes">How much is gathered in memory before it is written.</param>
internal sealed class SizeLimiter(FileSeries files, ExportPlan plan, long room, long runBytes) : IRowWriter
{
    // A run is sized to fill a little less than the free space, so that it seldom has to be measured again.
    private const double TargetFill = 0.97;

    // A file with less than this share free counts as full, since the rest would hold only a tiny row group.
    private const double LeastFreeShare = 0.1;

    private readonly BatchBuffer _held = new(plan.Stored);
    private readonly long _emptyBytes = plan.Options.MaxBytes!.Value - room;

    // A run can take a few more bytes after other rows than alone: the offsets in a Parquet footer grow longer, and
    // JSON needs a comma.
    private readonly int _slack =
        plan.Options.Format == FileFormat.Parquet ? 32 + 16 * plan.Stored.FieldsList.Sum(Leaves) : 8;

    // The bytes that rows have added to the open file.
    private long _used;
    private double _bytesPerRow;

    /// <summary>The size of a file with these rows, or with none.</summary>
    public static long Measure(ExportPlan plan, RecordBatch? rows)
    {
        using var file = new CountingStream();
        using var writer = RowWriters.Create(file, plan.Stored, plan.Output, rowGroupBytes: 0);
        if (rows is not null)
        {
            writer.Write(rows);
        }

        writer.Finish();
        return file.Length;
    }

    public void Write(RecordBatch batch)
    {
        _held.Add(Concat.Pooled(plan.Stored, [batch]));
        if (_held.Bytes >= runBytes)
        {
            WriteHeld();
        }
    }

    public void Finish()
    {
        WriteHeld();
        files.Finish();
    }

    public void Dispose()
    {
        _held.Dispose();
        files.Dispose();
    }

    private static int Leaves(Field field) => field.DataType is NestedType nested ? nested.Fields.Sum(Leaves) : 1;

    private void WriteHeld()
    {
        using var rows = _held.TakeAll();
        var start = 0;
        while (start < rows.Length)
        {
            if (room - _used < LeastFreeShare * room)
            {
                FinishFile();
            }

            var (count, bytes) = LongestRun(rows, start);
            if (_used == 0)
            {
                // An empty file takes the run even if it is one row that is too large.
                _bytesPerRow = (double)bytes / count;
            }
            else if (bytes > room - _used)
            {
                FinishFile();
                continue;
            }

            files.Write(Arrays.View(rows, start, count));
            start += count;
            _used += bytes;
        }
    }

    private void FinishFile()
    {
        files.Finish();
        _used = 0;
    }

    /// <summary>About as many of the next rows as fit in the open file, but at least one, and their size.</summary>
    private (int Count, long Bytes) LongestRun(RecordBatch rows, int start)
    {
        var free = room - _used;
        var count = (int)Math.Clamp(TargetFill * free / _bytesPerRow, 1, rows.Length - start);
        while (true)
        {
            var bytes = Measure(plan, Arrays.View(rows, start, count)) - _emptyBytes + _slack;
            if (bytes <= free || count == 1)
            {
                return (count, bytes);
            }

            count = Math.Max(1, (int)(TargetFill * count * free / bytes));
        }
    }

    /// <summary>
    /// Counts bytes and keeps none. It claims to be seekable, as a file is, because the Arrow writer picks its format
    /// by that.
    /// </summary>
    private sealed class CountingStream : MemoryStream
    {
        public override long Position { get; set; }

        public override long Length => Position;

        public override void Write(ReadOnlySpan<byte> buffer) => Position += buffer.Length;

        public override void Write(byte[] buffer, int offset, int count) => Position += count;

        public override void WriteByte(byte value) => Position++;
    }
}
