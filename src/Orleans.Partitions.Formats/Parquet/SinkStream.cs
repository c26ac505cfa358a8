using System.Runtime.ExceptionServices;

namespace Orleans.Partitions.Formats.Parquet;

/// <summary>
/// The stream that the native writer writes to. It keeps the sink's exception, so that the caller can throw it as it
/// was: an exception that passes through native code loses all but its text.
/// </summary>
internal sealed class SinkStream(ByteSink sink) : Stream
{
    private long _written;
    private bool _isAbandoned;

    /// <summary>Where bytes go from now on.</summary>
    public ByteSink Sink { get; set; } = sink;

    public ExceptionDispatchInfo? Failure { get; private set; }

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => _written;

    public override long Position
    {
        get => _written;
        set => throw new NotSupportedException();
    }

    /// <summary>Drops whatever is written from now on.</summary>
    public void Abandon() => _isAbandoned = true;

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        _written += buffer.Length;
        if (_isAbandoned)
        {
            return;
        }

        try
        {
            Sink(buffer);
        }
        catch (Exception error)
        {
            Failure = ExceptionDispatchInfo.Capture(error);
            Abandon();
        }
    }

    public override void Flush() { }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
