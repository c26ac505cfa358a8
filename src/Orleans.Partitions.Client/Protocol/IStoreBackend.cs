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

    /// <summary>
    /// Returns when this process may write the table. If the table does not exist, nothing is created in storage unless
    /// <paramref name="create"/> is set.
    /// </summary>
    Task BeginWritingAsync(
        string table,
        bool create,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    );

    /// <summary>Releases what was held for writing a table that has been dropped.</summary>
    void Forget(string table);

    /// <summary>The name as the store knows it, after checking that it is allowed.</summary>
    string Resolve(string table);
}
