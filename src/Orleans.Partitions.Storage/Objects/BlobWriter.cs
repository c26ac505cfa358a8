using System.Buffers;
using Azure.Storage.Blobs.Specialized;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// Uploads a blob in blocks, and fills each while the one before is being sent. A blob of less than one block takes a
/// single request, and a buffer no larger than it needs.
/// </summary>
internal sealed class BlobWriter(BlockBlobClient blob) : IObjectWriter
{
    private const int BlockBytes = 4 << 20;

    private readonly List<string> _blocks = [];
    private byte[] _buffer = [];
    private int _buffered;
    private Task _sending = Task.CompletedTask;

    public void Write(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            var taken = Math.Min(bytes.Length, BlockBytes - _buffered);
            Reserve(_buffered + taken);
            bytes[..taken].CopyTo(_buffer.AsSpan(_buffered));
            _buffered += taken;
            bytes = bytes[taken..];
            if (_buffered == BlockBytes)
            {
                _sending.GetAwaiter().GetResult();
                SendBlock();
            }
        }
    }

    public async Task CompleteAsync(CancellationToken cancellationToken)
    {
        if (_blocks.Count == 0)
        {
            using var content = new MemoryStream(_buffer, 0, _buffered);
            await BlobCalls.RunAsync(
                blob.Address(),
                () => blob.UploadAsync(content, new(), cancellationToken),
                cancellationToken
            );
            return;
        }

        await _sending;
        if (_buffered > 0)
        {
            SendBlock();
            await _sending;
        }

        await BlobCalls.RunAsync(
            blob.Address(),
            () => blob.CommitBlockListAsync(_blocks, new(), cancellationToken),
            cancellationToken
        );
    }

    // An unfinished blob needs no deleting: blocks that are never committed are invisible, and the service discards
    // them.
    public async ValueTask DisposeAsync()
    {
        await _sending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        ArrayPool<byte>.Shared.Return(_buffer);
        _buffer = [];
    }

    private void Reserve(int bytes)
    {
        if (bytes > _buffer.Length)
        {
            var larger = ArrayPool<byte>.Shared.Rent(bytes);
            _buffer.AsSpan(0, _buffered).CopyTo(larger);
            ArrayPool<byte>.Shared.Return(_buffer);
            _buffer = larger;
        }
    }

    private void SendBlock()
    {
        var id = Convert.ToBase64String(BitConverter.GetBytes(_blocks.Count));
        _blocks.Add(id);

        // The upload takes the buffer over, and returns it to the pool.
        var block = _buffer;
        var length = _buffered;
        _buffer = [];
        _buffered = 0;
        _sending = Task.Run(async () =>
        {
            using var content = new MemoryStream(block, 0, length);
            await BlobCalls.RunAsync(blob.Address(), () => blob.StageBlockAsync(id, content), CancellationToken.None);
            ArrayPool<byte>.Shared.Return(block);
        });
    }
}
