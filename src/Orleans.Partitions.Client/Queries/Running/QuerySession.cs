using System.Collections.Concurrent;
using Orleans.Partitions.Client.Protocol.Queries;

namespace Orleans.Partitions.Client.Queries.Running;

/// <summary>
/// The client's connection to the silos that run one query. It starts tasks, remembers their silos, renews the query's
/// lease on each, and ends the query there.
/// </summary>
internal sealed class QuerySession(Func<Task<IGrainFactory>> grains)
{
    /// <summary>How long a silo keeps a query after the last call about it.</summary>
    public static readonly TimeSpan Lease = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan EndTimeout = TimeSpan.FromSeconds(2);

    private readonly Guid _id = Guid.NewGuid();
    private readonly ConcurrentDictionary<string, (IQueryHostGrain Grain, int Cores)> _hosts = new();
    private int _taskCount;

    /// <summary>
    /// How many tasks to keep running: one for each core of the silos used so far, and one more so that no core idles
    /// while a task is being started.
    /// </summary>
    public int Parallelism => Math.Max(2, _hosts.Values.Sum(host => host.Cores)) + 1;

    public TaskId NewTask() => new(_id, Interlocked.Increment(ref _taskCount));

    public async Task<IQueryHostGrain> HostAsync(string silo)
    {
        // If the store has been closed since, asking for its grains throws an error that says so.
        await grains().ConfigureAwait(false);
        return _hosts[silo].Grain;
    }

    /// <summary>Starts a task in its partition's grain, and returns the silo on which it runs.</summary>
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

    /// <summary>
    /// Ends the query on every silo. One that does not answer soon ends it itself, when the lease runs out.
    /// </summary>
    public async Task EndAsync() =>
        await ForEachHostAsync(host => host.EndAsync(_id))
            .WaitAsync(EndTimeout)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private async Task ForEachHostAsync(Func<IQueryHostGrain, Task> call) =>
        await Task.WhenAll(_hosts.Values.Select(host => call(host.Grain))).ConfigureAwait(false);
}
