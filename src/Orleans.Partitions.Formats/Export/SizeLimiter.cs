using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution;
using Orleans.Partitions.Formats.Outputs;
using Orleans.Partitions.Formats.Sinks;

namespace Orleans.Partitions.Formats.Export;

/// <summary>
/// Keeps a series' files within a size. A written row cannot be taken back, so each run of rows is first encoded on the
/// side, and goes into the open file only if there is room for it.
/// </summary>
/// <param name="files">A series that writes each batch as it comes.</param>
/// <param name="plan">What the files are like.</param>
/// <param name="room">The bytes that rows may add to an empty file.</param>
/// <param name="runBytes">How much is gathered in memory before it is written.</param>
internal sealed class SizeLimiter(FileSeries files, ExportPlan plan, long room, long runBytes) : IRowWriter
{
    // Aiming a little short saves a second try.
    private const double Aim = 0.97;

    // Once less than this share of a file is free, it is not worth another, tiny row group.
    private const double Full = 0.1;

    private readonly HeldRows _held = new(plan.Stored);
    private readonly long _emptyBytes = plan.Options.MaxBytes!.Value - room;

    // Further into a file, the offsets in a Parquet footer take more digits. JSON needs a comma.
    private readonly int _slack =
        plan.Options.Format == FileFormat.Parquet ? 32 + 16 * plan.Stored.FieldsList.Sum(Leaves) : 8;
    private long _used;
    private double _bytesPerRow;

    /// <summary>The size of a file with these rows, or with none.</summary>
    public static long Measure(ExportPlan plan, RecordBatch? rows)
    {
        using var file = new Tally();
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
        for (var start = 0; start < rows.Length; )
        {
            var (count, bytes) = room - _used < Full * room ? (0, long.MaxValue) : LongestRun(rows, start);
            if (bytes > room - _used && _used > 0)
            {
                files.Finish();
                _used = 0;
                continue;
            }

            _bytesPerRow = _used == 0 ? (double)bytes / count : _bytesPerRow;
            files.Write(Arrays.View(rows, start, count));
            (start, _used) = (start + count, _used + bytes);
        }
    }

    // About as many of the next rows as fit the open file, and at least one.
    private (int Count, long Bytes) LongestRun(RecordBatch rows, int start)
    {
        var free = room - _used;
        var count = (int)Math.Clamp(Aim * free / _bytesPerRow, 1, rows.Length - start);
        while (true)
        {
            var bytes = Measure(plan, Arrays.View(rows, start, count)) - _emptyBytes + _slack;
            if (bytes <= free || count == 1)
            {
                return (count, bytes);
            }

            count = Math.Max(1, (int)(Aim * count * free / bytes));
        }
    }

    // Keeps nothing, but can seek as a file can, since that decides which of Arrow's formats is written.
    private sealed class Tally : MemoryStream
    {
        public override long Position { get; set; }

        public override long Length => Position;

        public override void Write(ReadOnlySpan<byte> buffer) => Position += buffer.Length;

        public override void Write(byte[] buffer, int offset, int count) => Position += count;

        public override void WriteByte(byte value) => Position++;
    }
}
