using Microsoft.Win32.SafeHandles;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>
/// A temporary file with one writer, which appends, and any number of readers. It is deleted when it is disposed of or
/// garbage collected, or when the process dies.
/// </summary>
internal sealed class TemporaryFile : IDisposable
{
    private readonly FileStream _stream;

    // Asking the stream for its handle flushes it, which must not happen while another thread writes.
    private readonly SafeFileHandle _handle;

    public TemporaryFile()
    {
        var path = Path.GetTempFileName();
        var options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        _stream = new FileStream(
            path,
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None,
            bufferSize: 1 << 16,
            options
        );
        _handle = _stream.SafeFileHandle;

        // Unix keeps a deleted file for as long as it is open, and then frees it even if the process was killed.
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }
    }

    /// <summary>Where the contents are written. Flush it before reading, and leave it open.</summary>
    public Stream Writer => _stream;

    /// <summary>A seekable stream with a position of its own.</summary>
    public Stream OpenRead() => new ReadStream(_handle);

    public void Dispose() => _stream.Dispose();

    private sealed class ReadStream(SafeFileHandle file) : Stream
    {
        public override bool CanRead => true;

        public override bool CanSeek => true;

        public override bool CanWrite => false;

        public override long Length { get; } = RandomAccess.GetLength(file);

        public override long Position { get; set; }

        public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

        public override int Read(Span<byte> buffer)
        {
            var read = RandomAccess.Read(file, buffer, Position);
            Position += read;
            return read;
        }

        public override long Seek(long offset, SeekOrigin origin) =>
            Position = origin switch
            {
                SeekOrigin.Begin => offset,
                SeekOrigin.Current => Position + offset,
                _ => Length + offset,
            };

        public override void Flush() { }

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
    }
}
