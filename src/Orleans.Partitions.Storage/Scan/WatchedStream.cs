using System.Runtime.ExceptionServices;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// Counts the bytes that the Parquet decoder reads, and remembers a failure of storage: the decoder reports that just as
/// it reports damage, and the two call for different remedies.
/// </summary>
internal sealed class WatchedStream(Stream inner, Action<long> onRead) : Stream
{
    private ExceptionDispatchInfo? _failure;

    public bool IsRemote => inner is BlobReadStream;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length { get; } = inner.Length;

    public override long Position
    {
        get => inner.Position;
        set => inner.Position = value;
    }

    public void ThrowIfStorageFailed() => _failure?.Throw();

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        try
        {
            var read = inner.Read(buffer);
            onRead(read);
            return read;
        }
        catch (IOException error)
        {
            _failure = ExceptionDispatchInfo.Capture(error);
            throw;
        }
    }

    // A damaged footer can point before the start, which is no fault of storage.
    public override long Seek(long offset, SeekOrigin origin) =>
        inner.Seek(origin == SeekOrigin.Begin ? Math.Max(0, offset) : offset, origin);

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}
