using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Server.Placement;
using Orleans.Placement;

namespace Orleans.Partitions.Server.Queries;

/// <summary>Lets clients and other silos call one silo's <see cref="QueryHost"/>. It has no state of its own.</summary>
[GrainType("partitions.query-host"), Reentrant, Immovable, NamedSiloPlacement]
internal sealed class QueryHostGrain(QueryHost host) : Grain, IQueryHostGrain
{
    public Task<QueryPage?> PageAsync(TaskId task, int number) => host.Require(task).PageAsync(number);

    public Task<BucketPage> BucketAsync(Guid query, Immutable<int[]> tasks, int bucket, int firstBlock) =>
        Task.Run(() => (host.Find(query) ?? throw HostedQuery.BucketsLost()).Page(tasks.Value, bucket, firstBlock));

    public Task ReleaseAsync(TaskId task)
    {
        host.Release(task);
        return Task.CompletedTask;
    }

    public Task KeepAliveAsync(Guid query)
    {
        // Finding the query renews its lease.
        host.Find(query);
        return Task.CompletedTask;
    }

    public Task EndAsync(Guid query) => Task.Run(() => host.End(query));
}
