using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Queries;

/// <summary>
/// The queries that run on this silo. A task belongs to the silo and not to the partition grain that started it, so
/// that grain can migrate while the task runs.
/// </summary>
internal sealed class QueryHost : IDisposable
{
    private readonly Dictionary<Guid, HostedQuery> _queries = [];
    private readonly TimeProvider _time;
    private readonly ITimer _sweeper;

    public QueryHost(
        StoreOptions options,
        TableStores stores,
        IGrainFactory grains,
        ILocalSiloDetails silo,
        TimeProvider time
    )
    {
        _time = time;
        Options = options;
        Stores = stores;
        Grains = grains;
        Silo = silo.SiloAddress.ToParsableString();
        Memory = new QueryMemory(options);

        var sweepInterval = QuerySession.Lease / 5;
        _sweeper = time.CreateTimer(_ => EndExpired(), state: null, sweepInterval, sweepInterval);
    }

    public StoreOptions Options { get; }

    public TableStores Stores { get; }

    public IGrainFactory Grains { get; }

    /// <summary>The key of this silo's <see cref="IQueryHostGrain"/>.</summary>
    public string Silo { get; }

    public QueryMemory Memory { get; }

    public ISpillSpace Spill { get; } = new TemporarySpill();

    /// <summary>Starts a task in the background. The first task of a query starts its lease.</summary>
    public TaskHost Start(TaskId id, Operator root)
    {
        lock (_queries)
        {
            if (Find(id.Query) is not { } query)
            {
                query = new HostedQuery(new BlockStore(Spill, Memory)) { LastContact = _time.GetTimestamp() };
                _queries[id.Query] = query;
            }

            var task = new RunningTask(this, query, id, Memory.Grant());
            query.Tasks[id.Number] = task;
            Task.Run(() => task.RunAsync(root)).Ignore();
            return new TaskHost(Silo, Memory.Cores);
        }
    }

    /// <summary>The query, or null if it has ended. Finding a query renews its lease.</summary>
    public HostedQuery? Find(Guid id)
    {
        lock (_queries)
        {
            var query = _queries.GetValueOrDefault(id);
            query?.LastContact = _time.GetTimestamp();
            return query;
        }
    }

    public RunningTask Require(TaskId id) =>
        Find(id.Query)?.Tasks.GetValueOrDefault(id.Number)
        ?? throw new AttemptLostException(
            "The silo that ran a part of it has stopped, or gave up waiting for its reader."
        );

    public void Release(TaskId id)
    {
        if (Find(id.Query)?.Tasks.TryRemove(id.Number, out var task) == true)
        {
            task?.Dispose();
        }
    }

    public void End(Guid query) => EndWhere((id, _) => id == query);

    public void Dispose()
    {
        _sweeper.Dispose();
        EndWhere((_, _) => true);
    }

    /// <summary>Ends the queries whose clients have been silent for a whole lease, and so have probably died.</summary>
    private void EndExpired() => EndWhere((_, query) => _time.GetElapsedTime(query.LastContact) > QuerySession.Lease);

    private void EndWhere(Func<Guid, HostedQuery, bool> isOver)
    {
        List<KeyValuePair<Guid, HostedQuery>> ended;
        lock (_queries)
        {
            ended = [.. _queries.Where(query => isOver(query.Key, query.Value))];
            ended.ForEach(query => _queries.Remove(query.Key));
        }

        ended.ForEach(query => query.Value.Dispose());
    }
}
