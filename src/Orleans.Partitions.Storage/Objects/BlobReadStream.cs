using System.Net.Http.Headers;
using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// A blob as a seekable stream. Each read is one ranged request, which suits Parquet readers, since they ask for whole
/// column chunks. The request that opens the stream fetches the first bytes, and for a small blob that is all of it.
/// </summary>
internal sealed class BlobReadStream(BlobClient blob, long length, byte[] head) : Stream
{
    private const int HeadBytes = 64 << 10;
    private const int RangeNotSatisfiable = 416;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => length;

    public override long Position { get; set; }

    /// <summary>The blob's stream, or null if it is a directory.</summary>
    public static async Task<Stream?> OpenAsync(BlobClient blob, CancellationToken cancellationToken)
    {
        try
        {
            var options = new BlobDownloadOptions { Range = new HttpRange(0, HeadBytes) };
            BlobDownloadResult first = await blob.DownloadContentAsync(options, cancellationToken);
            var head = first.Content.ToArray();
            var length =
                head.Length < HeadBytes
                    ? head.Length
                    : ContentRangeHeaderValue.Parse(first.Details.ContentRange).Length!.Value;
            return BlobDirectories.IsDirectory(first.Details.Metadata) ? null : new BlobReadStream(blob, length, head);
        }
        catch (RequestFailedException error) when (error.Status == RangeNotSatisfiable)
        {
            // An empty blob has no range to give, and the refusal does not tell whether it is a directory.
            BlobProperties empty = await blob.GetPropertiesAsync(cancellationToken: cancellationToken);
            return BlobDirectories.IsDirectory(empty.Metadata) ? null : new BlobReadStream(blob, 0, []);
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        buffer = buffer[..Available(buffer.Length)];
        if (!TryReadHead(buffer))
        {
            try
            {
                using var range = blob.DownloadStreaming(NextBytes(buffer.Length)).Value;
                range.Content.ReadExactly(buffer);
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                throw BlobCalls.Failure(blob.Address(), error);
            }
        }

        Position += buffer.Length;
        return buffer.Length;
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        buffer = buffer[..Available(buffer.Length)];
        if (!TryReadHead(buffer.Span))
        {
            await BlobCalls.RunAsync(blob.Address(), DownloadAsync, cancellationToken);
        }

        Position += buffer.Length;
        return buffer.Length;

        async Task<int> DownloadAsync()
        {
            using BlobDownloadStreamingResult range = await blob.DownloadStreamingAsync(
                NextBytes(buffer.Length),
                cancellationToken
            );
            return await range.Content.ReadAtLeastAsync(
                buffer,
                buffer.Length,
                throwOnEndOfStream: true,
                cancellationToken
            );
        }
    }

    public override long Seek(long offset, SeekOrigin origin) =>
        Position =
            offset
            + origin switch
            {
                SeekOrigin.Current => Position,
                SeekOrigin.End => length,
                _ => 0,
            };

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    private BlobDownloadOptions NextBytes(int count) => new() { Range = new HttpRange(Position, count) };

    private int Available(int wanted) => (int)Math.Clamp(length - Position, 0, wanted);

    private bool TryReadHead(Span<byte> buffer) =>
        buffer.IsEmpty
        || (Position + buffer.Length <= head.Length && head.AsSpan((int)Position, buffer.Length).TryCopyTo(buffer));
}
