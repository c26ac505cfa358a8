using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Placement;

namespace Orleans.Partitions.Server.Changes;

/// <summary>
/// Sends the tasks of changes to partition grains, and runs those that arrive on this silo a few at a time.
/// </summary>
internal sealed class ChangeTasks(
    IGrainFactory grains,
    TableCatalog catalog,
    SiloMembership silos,
    StoreOptions options
) : IDisposable
{
    private static readonly int PerSilo = Math.Clamp(Environment.ProcessorCount + 1, 2, 8);

    private readonly SemaphoreSlim _slots = new(PerSilo);

    /// <summary>
    /// Runs each task in its owner's grain, as many at once as keep the silos busy, and gives the results.
    /// </summary>
    public async Task<TResult[]> RunAllAsync<TResult>(
        TableState table,
        IReadOnlyList<(PartitionId Owner, ChangeTask Task)> tasks,
        CancellationToken cancellationToken
    )
    {
        var results = new TResult[tasks.Count];
        var inParallel = new ParallelOptions
        {
            MaxDegreeOfParallelism = 2 * PerSilo * Math.Max(1, silos.Active.Length),
            CancellationToken = cancellationToken,
        };
        await Parallel.ForAsync(0, tasks.Count, inParallel, RunOneAsync);
        return results;

        async ValueTask RunOneAsync(int index, CancellationToken stop) =>
            results[index] = (TResult)await RunAsync(table, tasks[index].Owner, tasks[index].Task, stop);
    }

    /// <summary>
    /// Runs a task in a partition's grain. If it is lost with the grain or its silo, it is run again.
    /// </summary>
    public async Task<object> RunAsync(
        TableState table,
        PartitionId owner,
        ChangeTask task,
        CancellationToken cancellationToken
    )
    {
        var partition = grains.Maintained(table.Key, owner.ToString());
        var id = Guid.NewGuid();
        try
        {
            while (true)
            {
                if (await Retries.RunAsync(PollAsync, cancellationToken) is { } result)
                {
                    return result;
                }

                cancellationToken.ThrowIfCancellationRequested();
            }
        }
        catch (OperationCanceledException)
        {
            partition.CancelAsync(id).Ignore();
            throw;
        }

        Task<object?> PollAsync() => partition.RunTaskAsync(id, table.Version, task);
    }

    /// <summary>Runs a task on this silo, once there is room for it.</summary>
    public async Task<object> RunHereAsync(
        TableKey key,
        long version,
        ChangeTask task,
        CancellationToken cancellationToken
    )
    {
        await _slots.WaitAsync(cancellationToken);
        try
        {
            var log = catalog.Open(key.Name);
            var table = await log.AtLeastAsync(key, version);
            var context = new ChangeContext(log, table, grains, options, options.MemoryBytes / 8 / PerSilo);
            return await task.RunAsync(context, cancellationToken);
        }
        finally
        {
            _slots.Release();
        }
    }

    public void Dispose() => _slots.Dispose();
}
