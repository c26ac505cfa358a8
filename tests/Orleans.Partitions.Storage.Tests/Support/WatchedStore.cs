using System.Collections.Concurrent;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Testing;

/// <summary>A real store that records its calls, and lets a test step in before and after each.</summary>
internal sealed class WatchedStore(IObjectStore inner) : IObjectStore
{
    public ConcurrentQueue<(string Call, string Path)> Calls { get; } = [];

    public Func<string, string, Task> Before { get; set; } = (_, _) => Task.CompletedTask;

    public Func<string, string, Task> After { get; set; } = (_, _) => Task.CompletedTask;

    public Func<Stream, Stream> Wrap { get; set; } = stream => stream;

    public Func<IObjectWriter, IObjectWriter> WrapWriter { get; set; } = writer => writer;

    public string Locate(string path) => inner.Locate(path);

    public IObjectStore Within(string folder) => inner.Within(folder);

    public Task<byte[]> ReadAsync(string path, CancellationToken cancellationToken) =>
        RunAsync("read", path, () => inner.ReadAsync(path, cancellationToken));

    public async Task<Stream> OpenReadAsync(string path, CancellationToken cancellationToken) =>
        await RunAsync("open", path, () => inner.OpenReadAsync(path, cancellationToken)) is { } stream
            ? Wrap(stream)
            : null;

    public Task<ObjectInfo> StatAsync(string path, CancellationToken cancellationToken) =>
        RunAsync("stat", path, () => inner.StatAsync(path, cancellationToken));

    public Task<bool> PutIfAbsentAsync(
        string path,
        ReadOnlyMemory<byte> content,
        CancellationToken cancellationToken
    ) => RunAsync("create", path, () => inner.PutIfAbsentAsync(path, content, cancellationToken));

    public Task FlushAsync(string folder, CancellationToken cancellationToken) =>
        RunAsync("flush", folder, () => Done(inner.FlushAsync(folder, cancellationToken)));

    public Task PutAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellationToken) =>
        RunAsync("put", path, () => Done(inner.PutAsync(path, content, cancellationToken)));

    public async Task<IObjectWriter> CreateAsync(string path, CancellationToken cancellationToken) =>
        WrapWriter(await inner.CreateAsync(path, cancellationToken));

    public IAsyncEnumerable<ObjectInfo> ListAsync(string folder, string after, CancellationToken cancellationToken)
    {
        Calls.Enqueue(("list", folder));
        return inner.ListAsync(folder, after, cancellationToken);
    }

    public IAsyncEnumerable<string> ListTopAsync(CancellationToken cancellationToken) =>
        inner.ListTopAsync(cancellationToken);

    public Task DeleteAsync(string path, CancellationToken cancellationToken) =>
        RunAsync("delete", path, () => Done(inner.DeleteAsync(path, cancellationToken)));

    private static async Task<bool> Done(Task task)
    {
        await task;
        return true;
    }

    private async Task<T> RunAsync<T>(string call, string path, Func<Task<T>> run)
    {
        Calls.Enqueue((call, path));
        await Before(call, path);
        var result = await run();
        await After(call, path);
        return result;
    }
}
