using System.Buffers;
using Microsoft.Win32.SafeHandles;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// Writes a new file in place. Page headers and other small writes are gathered in a buffer, and large ones go straight
/// to the file.
/// </summary>
internal sealed class FolderWriter(string path, SafeFileHandle file, EarlyFlusher earlyFlusher) : IObjectWriter
{
    private const int BufferBytes = 64 << 10;
    private const int WritebackBytes = 1 << 20;

    private Task _earlyFlush = Task.CompletedTask;
    private byte[]? _buffer;
    private int _buffered;
    private long _written;
    private long _writebackEnd;
    private bool _complete;

    public void Write(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length > BufferBytes - _buffered)
        {
            WriteBuffer();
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
        // The operating system reports a failed write to one flush only. If the early flush failed, the last one would
        // succeed although bytes are lost, so the file must fail here.
        await _earlyFlush;
        await FlushThreads.RunAsync(FlushAndClose, cancellationToken);
    }

    public async ValueTask DisposeAsync()
    {
        await _earlyFlush.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        file.Dispose();
        if (Interlocked.Exchange(ref _buffer, null) is { } buffer)
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }

        if (!_complete)
        {
            FolderStore.Discard(path);
        }
    }

    private void FlushAndClose()
    {
        // This bypasses WriteBuffer, which might start another early flush. Nothing would wait for that flush, and it
        // could take the report of a failed write away from the flush below.
        RandomAccess.Write(file, _buffer.AsSpan(0, _buffered), _written);
        RandomAccess.FlushToDisk(file);
        file.Dispose();
        UnflushedFolders.Add(Path.GetDirectoryName(path)!);
        _complete = true;
    }

    private void WriteBuffer()
    {
        Append(_buffer.AsSpan(0, _buffered));
        _buffered = 0;
    }

    private void Append(ReadOnlySpan<byte> bytes)
    {
        RandomAccess.Write(file, bytes, _written);
        _written += bytes.Length;
        if (_written - _writebackEnd >= WritebackBytes)
        {
            StartWriteback();
        }
    }

    private void StartWriteback()
    {
        // The last, partly written step is left out: a page that is on its way to the disk may block the next write.
        var end = _written - (_written % WritebackBytes);
        var length = end - _writebackEnd;
        FileSystemCalls.StartWriteback(file, _writebackEnd, length);
        _writebackEnd = end;

        // A failed early flush is never replaced, so that CompleteAsync sees it.
        if (earlyFlusher.Count(length) && _earlyFlush.IsCompletedSuccessfully)
        {
            _earlyFlush = earlyFlusher.FlushAsync(file);
        }
    }
}
