using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Server.Changes;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>
/// The tasks of changes that one partition is running, each on the thread pool. They end with the grain's activation,
/// and the next poll starts them again.
/// </summary>
internal sealed class PartitionTasks(TableKey table, ChangeTasks silo)
{
    private readonly Dictionary<Guid, (Task<object> Result, CancellationTokenSource Cancellation)> _running = [];

    /// <inheritdoc cref="IMaintainedPartition.RunTaskAsync"/>
    public async Task<object?> RunAsync(Guid id, long version, ChangeTask task)
    {
        if (!_running.TryGetValue(id, out var running))
        {
            var cancellation = new CancellationTokenSource();
            var result = Task.Run(() => silo.RunHereAsync(table, version, task, cancellation.Token));
            running = _running[id] = (result, cancellation);
        }

        if (!await Polling.EndsAsync(running.Result))
        {
            return null;
        }

        _running.Remove(id);
        return await running.Result;
    }

    public Task CancelAsync(Guid id) =>
        _running.Remove(id, out var running) ? running.Cancellation.CancelAsync() : Task.CompletedTask;

    public Task CancelAllAsync() => Task.WhenAll(_running.Keys.ToList().ConvertAll(CancelAsync));
}
