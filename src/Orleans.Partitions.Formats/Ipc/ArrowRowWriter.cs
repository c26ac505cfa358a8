using Apache.Arrow;
using Apache.Arrow.Ipc;
using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Formats.Ipc;

/// <summary>
/// Writes Arrow's file format where the stream is a whole file, and its stream format elsewhere, as in a pipe.
/// </summary>
internal sealed class ArrowRowWriter(Stream stream, Schema schema) : IRowWriter
{
    /// <summary>
    /// The key in a stream's schema by which its writer promises an end-of-stream marker. Arrow makes that marker
    /// optional, so without the promise a stream whose writer was killed between two batches would look whole.
    /// </summary>
    public const string EndMarkerKey = "orleans.partitions.end-marker";

    private readonly ArrowStreamWriter _writer = stream is { CanSeek: true, Position: 0 }
        ? new ArrowFileWriter(stream, schema, leaveOpen: true)
        : new ArrowStreamWriter(
            stream,
            new Schema(schema.FieldsList, [new(EndMarkerKey, "required")]),
            leaveOpen: true
        );

    public void Write(RecordBatch batch) => _writer.WriteRecordBatch(batch);

    public void Finish()
    {
        _writer.WriteStart();
        _writer.WriteEnd();
    }

    public void Dispose() => _writer.Dispose();
}
