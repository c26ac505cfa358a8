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

    /// <summary>Throws if this process may write no table at all.</summary>
    void RequireWritable() { }

    /// <summary>Throws unless this process may write the table. It waits for no other, and creates nothing.</summary>
    Task BeginWritingAsync(string table, CancellationToken cancellationToken);

    /// <summary>
    /// Waits until no other process is creating the table, dropping it or doing its upkeep, and keeps it so until the
    /// result is disposed of. A wait <paramref name="toCreate"/> also ends once the table exists.
    /// </summary>
    Task<IDisposable?> ReserveAsync(
        string table,
        bool toCreate,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    );

    /// <summary>The name as the store knows it, after checking that it is allowed.</summary>
    string Resolve(string table);
}
