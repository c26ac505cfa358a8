using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Client.Queries.Running;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Queries;

/// <summary>The queries that run on this silo. Their tasks outlive the activations that started them, so a grain can migrate in the middle of one.</summary>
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
        (Options, Stores, Grains, Silo, _time) = (options, stores, grains, silo.SiloAddress.ToParsableString(), time);
        Memory = new QueryMemory(options);
        _sweeper = time.CreateTimer(
            _ => End((_, query) => time.GetElapsedTime(query.Heard) > QuerySession.Lease),
            null,
            QuerySession.Lease / 5,
            QuerySession.Lease / 5
        );
    }

    public StoreOptions Options { get; }

    public TableStores Stores { get; }

    public IGrainFactory Grains { get; }

    /// <summary>The key of this silo's <see cref="IQueryHostGrain"/>.</summary>
    public string Silo { get; }

    public QueryMemory Memory { get; }

    public ISpillSpace Spill { get; } = new TemporarySpill();

    public TaskHost Start(TaskId id, Operator root)
    {
        lock (_queries)
        {
            var query = Find(id.Query)
                ?? (
                    _queries[id.Query] = new HostedQuery(new BlockStore(Spill, Memory)) { Heard = _time.GetTimestamp() }
                );
            var task = query.Tasks[id.Number] = new RunningTask(this, query, id, Memory.Grant());
            Task.Run(() => task.RunAsync(root)).Ignore();
            return new TaskHost(Silo, Memory.Cores);
        }
    }

    /// <summary>The query, whose lease this renews.</summary>
    public HostedQuery? Find(Guid id)
    {
        lock (_queries)
        {
            var query = _queries.GetValueOrDefault(id);
            query?.Heard = _time.GetTimestamp();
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

    public void End(Guid query) => End((id, _) => id == query);

    public void Dispose()
    {
        _sweeper.Dispose();
        End((_, _) => true);
    }

    private void End(Func<Guid, HostedQuery, bool> isOver)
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
