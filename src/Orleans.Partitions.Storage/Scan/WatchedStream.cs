using System.Runtime.ExceptionServices;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Scan;

/// <summary>
/// A data file's bytes, as the Parquet decoder reads them. It counts those reads, and remembers a failure of storage.
/// The decoder reports such a failure just as it reports damage, but the two call for different remedies.
/// </summary>
internal sealed class WatchedStream(Stream inner, string location, Action<long>? onRead) : Stream
{
    private ExceptionDispatchInfo? _failure;
    private byte[] _tail = [];

    /// <summary>The file's path or URL, for errors.</summary>
    public string Location => location;

    /// <summary>Whether each read is a request over the network.</summary>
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

    /// <summary>Fetches the file's last bytes, and serves every later read of them from memory.</summary>
    public void KeepTail(long bytes)
    {
        var tail = new byte[Math.Min(bytes, Length)];
        Position = Length - tail.Length;
        ReadExactly(tail);
        _tail = tail;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        var tailStart = Length - _tail.Length;
        var beforeTail = (int)Math.Clamp(tailStart - Position, 0, buffer.Length);
        var read = beforeTail == 0 ? 0 : Fetch(buffer[..beforeTail]);
        if (read < beforeTail || read == buffer.Length || Position >= Length)
        {
            return read;
        }

        var kept = _tail.AsSpan((int)(Position - tailStart));
        var copied = Math.Min(kept.Length, buffer.Length - read);
        kept[..copied].CopyTo(buffer[read..]);
        Position += copied;
        return read + copied;
    }

    // A damaged footer can point before the start of the file. That must not fail here, where storage would be blamed.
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

    private int Fetch(Span<byte> buffer)
    {
        try
        {
            var read = inner.Read(buffer);
            onRead?.Invoke(read);
            return read;
        }
        catch (IOException error)
        {
            _failure = ExceptionDispatchInfo.Capture(error);
            throw;
        }
    }
}
