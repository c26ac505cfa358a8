using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Client.Cluster;

/// <summary>A store reached through grain calls alone, from a client or from one of its silos.</summary>
internal sealed class ClusterBackend(IGrainFactory grains, long chunkBytes, Partitioners? partitioners = null)
    : IStoreBackend
{
    /// <summary>The most bytes of rows in a message. A longer one would delay the probes on its connection.</summary>
    public const long LargestMessage = 4 << 20;

    private readonly Task<IGrainFactory> _grains = Task.FromResult(grains);

    public ICatalog Catalog => CatalogGrain;

    public long ChunkBytes => chunkBytes;

    private ICatalogGrain CatalogGrain => grains.GetGrain<ICatalogGrain>(0);

    public Task<IGrainFactory> GrainsAsync() => _grains;

    public async Task<Partitioners> PartitionersAsync(CancellationToken cancellationToken)
    {
        if (partitioners is not null)
        {
            return partitioners;
        }

        var remote = new Partitioners();
        var infos = await Retries.RunAsync(CatalogGrain.PartitionersAsync, cancellationToken).ConfigureAwait(false);
        foreach (var info in infos)
        {
            remote.Add(info.Name, new RemotePartitioner(CatalogGrain, info));
        }

        return remote;
    }

    public Task BeginWritingAsync(string table, CancellationToken cancellationToken) => Task.CompletedTask;

    // Writers to a cluster take no lock, because they all commit through one table grain.
    public Task<IDisposable?> ReserveAsync(
        string table,
        bool toCreate,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    ) => Task.FromResult<IDisposable?>(null);

    public string Resolve(string table) => TableNames.Require(table);

    /// <summary>
    /// Calls a custom partitioner on a silo, for a client that is planning or assigning rows. A load does not use it
    /// for its own rows, which are routed on the silos.
    /// </summary>
    private sealed class RemotePartitioner(ICatalogGrain catalog, PartitionerInfo info) : IPartitioner
    {
        public IReadOnlyList<string> Columns => info.Columns;

        public int Count => info.Count;

        public string Identity => info.Identity;

        public void Partition(RecordBatch keys, Span<int> partitions) =>
            Retries
                .RunAsync(() => catalog.PartitionAsync(info.Name, PackedBatch.Of(keys)), CancellationToken.None)
                .GetAwaiter()
                .GetResult()
                .CopyTo(partitions);
    }
}
