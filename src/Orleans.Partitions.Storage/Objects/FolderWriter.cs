using System.Buffers;
using Microsoft.Win32.SafeHandles;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>Writes a new file in place. Page headers and other small writes are gathered; large ones go straight through.</summary>
internal sealed class FolderWriter(string path, SafeFileHandle file) : IObjectWriter
{
    private const int BufferBytes = 64 << 10;
    private const int FlushBytes = 1 << 20;

    // A disk keeps what it is given in a cache, which the first flush after a long load would have to wait out with the cores idle.
    private const long EarlyFlushBytes = 32 << 20;
    private static long _sinceEarlyFlush;
    private static int _isFlushingEarly;

    private Task _earlyFlush = Task.CompletedTask;
    private byte[]? _buffer;
    private int _buffered;
    private long _written,
        _flushing;
    private bool _complete;

    public void Write(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length > BufferBytes - _buffered)
        {
            Drain();
        }

        if (bytes.Length >= BufferBytes)
        {
            Append(bytes);
            return;
        }

        _buffer ??= ArrayPool<byte>.Shared.Rent(BufferBytes);
        bytes.CopyTo(_buffer.AsSpan(_buffered));
        _buffered += bytes.Length;
    }

    public async Task CompleteAsync(CancellationToken cancellationToken)
    {
        // The system reports a failed write to one flush only, so an early one's failure is this file's.
        await _earlyFlush;
        await FlushThreads.RunAsync(
            () =>
            {
                RandomAccess.Write(file, _buffer.AsSpan(0, _buffered), _written);
                RandomAccess.FlushToDisk(file);
                file.Dispose();
                UnflushedFolders.Add(Path.GetDirectoryName(path)!);
                return _complete = true;
            },
            cancellationToken
        );
    }

    public ValueTask DisposeAsync()
    {
        file.Dispose();
        if (Interlocked.Exchange(ref _buffer, null) is { } buffer)
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }

        if (!_complete)
        {
            FolderStore.Discard(path);
        }

        return ValueTask.CompletedTask;
    }

    private void Drain()
    {
        Append(_buffer.AsSpan(0, _buffered));
        _buffered = 0;
    }

    private void Append(ReadOnlySpan<byte> bytes)
    {
        RandomAccess.Write(file, bytes, _written);
        _written += bytes.Length;
        if (_written - _flushing >= FlushBytes)
        {
            // Whole steps only, since a page that is on its way to the disk may hold up the next write to it.
            var end = _written - (_written % FlushBytes);
            FileSystemCalls.StartFlush(file, _flushing, end - _flushing);
            FlushEarlyIfDue(end - _flushing);
            _flushing = end;
        }
    }

    private void FlushEarlyIfDue(long started)
    {
        if (
            Interlocked.Add(ref _sinceEarlyFlush, started) < EarlyFlushBytes
            || !_earlyFlush.IsCompletedSuccessfully
            || Interlocked.Exchange(ref _isFlushingEarly, 1) == 1
        )
        {
            return;
        }

        Volatile.Write(ref _sinceEarlyFlush, 0);
        _earlyFlush = FlushThreads.RunAsync(
            () =>
            {
                try
                {
                    RandomAccess.FlushToDisk(file);
                    return true;
                }
                finally
                {
                    Volatile.Write(ref _isFlushingEarly, 0);
                }
            },
            CancellationToken.None
        );
    }
}
