using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Tests.Objects;

public sealed class FolderWriterTests : IDisposable
{
    private const int MiB = 1 << 20;

    private readonly TempFolder _folder = new();

    [Fact]
    public async Task FailedEarlyFlush_FailsItsOwnFile_AndNoOther()
    {
        var flushes = 0;
        var flusher = new EarlyFlusher(MiB, file =>
        {
            if (Interlocked.Increment(ref flushes) == 1)
            {
                throw new IOException("Input/output error");
            }

            RandomAccess.FlushToDisk(file);
        });

        await using (var failing = Create("failing", flusher))
        {
            failing.Write(new byte[MiB]);
            await Assert.ThrowsAsync<IOException>(() => failing.CompleteAsync(default));

            // Another flush would succeed now, and must not hide the first one's failure.
            failing.Write(new byte[MiB]);
            var error = await Assert.ThrowsAsync<IOException>(() => failing.CompleteAsync(default));
            Assert.Equal("Input/output error", error.Message);
        }

        await using (var sound = Create("sound", flusher))
        {
            sound.Write(new byte[MiB]);
            await sound.CompleteAsync(default);
        }

        Assert.Equal(2, flushes);
        Assert.Equal([_folder["sound"]], Directory.GetFiles(_folder.Path));
    }

    [Fact]
    public async Task Completing_WritesTheBuffer_WithoutStartingAnEarlyFlush()
    {
        var flushes = 0;
        var flusher = new EarlyFlusher(MiB, _ => Interlocked.Increment(ref flushes));
        await using (var writer = Create("file", flusher))
        {
            writer.Write(new byte[MiB - 1]);
            writer.Write([1, 2]);
            await writer.CompleteAsync(default);
        }

        Assert.Equal(0, flushes);
        Assert.Equal([1, 2], File.ReadAllBytes(_folder["file"])[(MiB - 1)..]);
    }

    public void Dispose() => _folder.Dispose();

    private FolderWriter Create(string name, EarlyFlusher flusher)
    {
        var file = File.OpenHandle(_folder[name], FileMode.CreateNew, FileAccess.Write);
        return new FolderWriter(_folder[name], file, flusher);
    }
}
