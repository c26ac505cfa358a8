using System.Collections.Concurrent;
using Orleans.Partitions.Client.Protocol.Queries;

namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>What a query holds on the silos: it knows which they are, tells them that its reader is still there, and ends it.</summary>
internal sealed class QuerySession(Func<Task<IGrainFactory>> grains)
{
    /// <summary>How long a silo keeps a query of which it hears nothing.</summary>
    public static readonly TimeSpan Lease = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan EndPatience = TimeSpan.FromSeconds(2);

    private readonly Guid _id = Guid.NewGuid();
    private readonly ConcurrentDictionary<string, (IQueryHostGrain Grain, int Cores)> _hosts = new();
    private int _tasks;

    /// <summary>How many tasks to keep running: one for each core met so far, and one to cover the gaps between them.</summary>
    public int Parallelism => Math.Max(2, _hosts.Values.Sum(host => host.Cores)) + 1;

    public TaskId NewTask() => new(_id, Interlocked.Increment(ref _tasks));

    public async Task<IQueryHostGrain> HostAsync(string silo)
    {
        // Asking for the grains again makes a store that was closed say so.
        await grains().ConfigureAwait(false);
        return _hosts[silo].Grain;
    }

    /// <summary>Returns the silo on which the task runs.</summary>
    public async Task<string> StartAsync(TaskId id, QueryTask task)
    {
        var factory = await grains().ConfigureAwait(false);
        var host = await factory
            .GetGrain<IQueriedPartition>(task.Table.GrainKey(task.Owner.ToString()))
            .StartQueryAsync(id, task.Root)
            .ConfigureAwait(false);
        _hosts.TryAdd(host.Silo, (factory.GetGrain<IQueryHostGrain>(host.Silo), host.Cores));
        return host.Silo;
    }

    public void Release(string silo, TaskId task) => Task.Run(() => _hosts[silo].Grain.ReleaseAsync(task)).Ignore();

    public void KeepAlive() => ForEachHostAsync(host => host.KeepAliveAsync(_id)).Ignore();

    /// <summary>A silo that cannot be told in good time is left to its lease.</summary>
    public async Task EndAsync() =>
        await ForEachHostAsync(host => host.EndAsync(_id))
            .WaitAsync(EndPatience)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private async Task ForEachHostAsync(Func<IQueryHostGrain, Task> call) =>
        await Task.WhenAll(_hosts.Values.Select(host => call(host.Grain))).ConfigureAwait(false);
}
