using System.Collections.Concurrent;

namespace Orleans.Partitions.Server.Tests.Changes;

/// <summary>
/// A store that notes which data files are read, and lets a test step in before its calls to storage.
/// </summary>
internal sealed class WatchedTables : IAsyncDisposable
{
    public WatchedTables() =>
        Store = new TestStore(_ => { }, inner => new WatchedStore(inner) { Before = BeforeAsync });

    public TestStore Store { get; }

    public ConcurrentQueue<string> FilesRead { get; } = [];

    public Func<string, Task> BeforeReading { get; set; } = _ => Task.CompletedTask;

    public Func<Task> BeforeCommitting { get; set; } = () => Task.CompletedTask;

    /// <summary>A new table, on which nothing happens unless the test asks.</summary>
    public async Task<IPartitionTable> LoadAsync(RowSource rows, LayoutOptions layout)
    {
        var table = Store.NewTable();
        var options = new TableOptions
        {
            Layout = layout,
            Settings = new() { Upkeep = "manual" },
        };
        await table.LoadAsync(rows, new LoadOptions { Table = options });
        FilesRead.Clear();
        return table;
    }

    /// <summary>
    /// Stops the next read of a data file until <paramref name="resume"/> ends, and tells when it has.
    /// </summary>
    public Task PauseNextRead(Task resume)
    {
        var paused = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        BeforeReading = _ => paused.TrySetResult() ? resume : Task.CompletedTask;
        return paused.Task;
    }

    public ValueTask DisposeAsync() => Store.DisposeAsync();

    private static bool IsCommit(string call, string path) =>
        call == "create" && path.StartsWith("_delta_log/", StringComparison.Ordinal);

    private Task BeforeAsync(string call, string path)
    {
        if (call is "open" or "read" && path.StartsWith("data/", StringComparison.Ordinal))
        {
            FilesRead.Enqueue(path);
            return BeforeReading(path);
        }

        return IsCommit(call, path) ? BeforeCommitting() : Task.CompletedTask;
    }
}
