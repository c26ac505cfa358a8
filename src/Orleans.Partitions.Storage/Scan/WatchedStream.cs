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

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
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
}
