using System.Net.Http.Headers;
using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// A blob as a seekable stream in which each read is one ranged request, as Parquet readers ask for whole column chunks.
/// The request that opens it brings the first bytes, which for a small blob are all of them.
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

    public static async Task<Stream> OpenAsync(BlobClient blob, CancellationToken cancellationToken)
    {
        try
        {
            var first = (
                await blob.DownloadContentAsync(
                    new BlobDownloadOptions { Range = new HttpRange(0, HeadBytes) },
                    cancellationToken
                )
            ).Value;
            var head = first.Content.ToArray();
            var length =
                head.Length < HeadBytes
                    ? head.Length
                    : ContentRangeHeaderValue.Parse(first.Details.ContentRange).Length!.Value;
            return new BlobReadStream(blob, length, head);
        }
        catch (RequestFailedException error) when (error.Status == RangeNotSatisfiable)
        {
            return new BlobReadStream(blob, 0, []);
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
                using var range = blob.DownloadStreaming(
                    new() { Range = new HttpRange(Position, buffer.Length) }
                ).Value;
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
            using var range = (
                await blob.DownloadStreamingAsync(
                    new() { Range = new HttpRange(Position, buffer.Length) },
                    cancellationToken
                )
            ).Value;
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

    private int Available(int wanted) => (int)Math.Clamp(length - Position, 0, wanted);

    private bool TryReadHead(Span<byte> buffer) =>
        buffer.IsEmpty
        || (Position + buffer.Length <= head.Length && head.AsSpan((int)Position, buffer.Length).TryCopyTo(buffer));
}
