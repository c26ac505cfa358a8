using Apache.Arrow;
using Apache.Arrow.Ipc;
using Orleans.Partitions.Formats.Sinks;

namespace Orleans.Partitions.Formats.Ipc;

/// <summary>Writes Arrow's file format where the stream is a whole file, and its stream format elsewhere, as in a pipe.</summary>
internal sealed class ArrowRowWriter(Stream stream, Schema schema) : IRowWriter
{
    private readonly ArrowStreamWriter _writer = stream is { CanSeek: true, Position: 0 }
        ? new ArrowFileWriter(stream, schema, leaveOpen: true)
        : new ArrowStreamWriter(stream, schema, leaveOpen: true);

    public void Write(RecordBatch batch) => _writer.WriteRecordBatch(batch);

    public void Finish()
    {
        _writer.WriteStart();
        _writer.WriteEnd();
    }

    public void Dispose() => _writer.Dispose();
}
