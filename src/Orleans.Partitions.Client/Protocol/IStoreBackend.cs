using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>What differs between a store in this process and one on a cluster.</summary>
internal interface IStoreBackend
{
    ICatalog Catalog { get; }

    /// <summary>About how many bytes of rows go in one message.</summary>
    long ChunkBytes { get; }

    /// <summary>The grains. An embedded store starts its silo on the first call.</summary>
    Task<IGrainFactory> GrainsAsync();

    Task<Partitioners> PartitionersAsync(CancellationToken cancellationToken);

    /// <summary>Returns when this process may write the table. Nothing is left behind where there is none, unless one is to be created.</summary>
    Task BeginWritingAsync(
        string table,
        bool create,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    );

    /// <summary>The table is gone, so whatever was held for writing it can go too.</summary>
    void Forget(string table);

    /// <summary>The name as the store knows it, after checking that it is allowed.</summary>
    string Resolve(string table);
}
