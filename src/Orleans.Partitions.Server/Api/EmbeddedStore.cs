using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Hosting;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions;

/// <summary>
/// Tables in a folder, served by a silo inside this process. It needs no set-up and opens no port. Maintenance runs for
/// as long as the store is open. Any number of processes may write the same tables at once. One of them does each
/// table's maintenance, and another takes over when that one ends.
/// </summary>
public sealed class EmbeddedStore : IPartitionStore, IAsyncDisposable
{
    private readonly PartitionStore _store;

    internal EmbeddedStore(TableStores stores, EmbeddedOptions? options, TimeProvider? time = null)
    {
        Backend = new EmbeddedBackend(options ?? new EmbeddedOptions(), stores, time ?? TimeProvider.System);
        _store = new PartitionStore(Backend);
    }

    internal EmbeddedBackend Backend { get; }

    /// <summary>Opens a store whose tables are the folders directly under this one. It need not exist yet.</summary>
    public static EmbeddedStore Open(string folder, EmbeddedOptions? options = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(folder);
        return new EmbeddedStore(TableStores.Under(new FolderStore(folder)), options);
    }

    /// <summary>Opens a store in which a table's name is the path of its folder.</summary>
    internal static EmbeddedStore OpenPaths(EmbeddedOptions options) => new(TableStores.ByPath(), options);

    /// <inheritdoc/>
    public IPartitionTable GetTable(string name) => _store.GetTable(name);

    /// <inheritdoc/>
    public Task<IReadOnlyList<string>> ListTablesAsync(CancellationToken cancellationToken = default) =>
        _store.ListTablesAsync(cancellationToken);

    /// <inheritdoc/>
    public Task<LoadPlan> PlanAsync(
        RowSource rows,
        TableOptions? options = null,
        CancellationToken cancellationToken = default
    ) => _store.PlanAsync(rows, options, cancellationToken);

    /// <inheritdoc/>
    public Task<RowSource> AssignAsync(
        RowSource rows,
        TableOptions? options = null,
        CancellationToken cancellationToken = default
    ) => _store.AssignAsync(rows, options, cancellationToken);

    /// <summary>Stops the silo. Work that is under way is left for the next process that opens the store.</summary>
    public ValueTask DisposeAsync() => Backend.DisposeAsync();

    /// <summary>Starts the silo now, in the background, for a caller who is sure to need it.</summary>
    internal void WarmUp() => Backend.GrainsAsync().Ignore();
}
