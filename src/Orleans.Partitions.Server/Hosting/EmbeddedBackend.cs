using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Cleanup;
using Orleans.Partitions.Server.Locks;
using Orleans.Partitions.Server.Maintenance;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Hosting;

/// <summary>A store in this process. Its silo starts when a grain is first needed.</summary>
internal sealed class EmbeddedBackend : IStoreBackend, IAsyncDisposable
{
    private readonly EmbeddedOptions _options;
    private readonly TableStores _stores;
    private readonly TableCatalog _catalog;
    private readonly CleanupScheduler _cleanup;
    private readonly TimeProvider _time;
    private readonly Lazy<Task<IHost>> _host;
    private readonly Lazy<Task<IGrainFactory>> _grains;
    private readonly CancellationTokenSource _closing = new();
    private int _isClosed;

    public EmbeddedBackend(EmbeddedOptions options, TableStores stores, TimeProvider time)
    {
        options.Validate();
        _options = options;
        _stores = stores;
        _time = time;
        _catalog = new TableCatalog(stores, time);
        Locks = new FolderLocks(stores, _catalog, WakeAsync);
        _cleanup = new CleanupScheduler(_catalog, options, time, Locks.TryBeginUpkeep, (table, error) =>
            CleanupLog.Failed(options, table, error)
        );
        _host = new(() => Task.Run(() => EmbeddedSilo.StartAsync(options, stores, _catalog, Locks, time)));
        _grains = new(async () => (await ServicesAsync()).GetRequiredService<IGrainFactory>());
        if (!options.ReadOnly && stores.Root is not null)
        {
            Task.Run(() => ResumeAsync(_closing.Token)).Ignore();
        }
    }

    public ICatalog Catalog => _catalog;

    public FolderLocks Locks { get; }

    public long ChunkBytes => _options.ChunkBytes;

    public async Task<IServiceProvider> ServicesAsync()
    {
        ObjectDisposedException.ThrowIf(_isClosed == 1, typeof(EmbeddedStore));
        return (await _host.Value.ConfigureAwait(false)).Services;
    }

    public Task<IGrainFactory> GrainsAsync() =>
        _isClosed == 1 ? throw new ObjectDisposedException(nameof(EmbeddedStore)) : _grains.Value;

    public Task<Partitioners> PartitionersAsync(CancellationToken cancellationToken) =>
        Task.FromResult(_options.Partitioners);

    public string Resolve(string table)
    {
        if (_stores.Root is not null)
        {
            return TableNames.Require(table);
        }

        if (table.Length == 0 || table.Contains('\0', StringComparison.Ordinal))
        {
            throw new InvalidOptionException("A table's folder needs a name.");
        }

        return Path.TrimEndingDirectorySeparator(Path.GetFullPath(table));
    }

    public void RequireWritable()
    {
        if (_options.ReadOnly)
        {
            throw new InvalidOptionException("The store was opened read-only, so it cannot change a table.");
        }
    }

    public async Task BeginWritingAsync(string table, CancellationToken cancellationToken)
    {
        RequireWritable();

        // The silo starts while the folder is checked and the input is opened.
        GrainsAsync().Ignore();
        var log = _catalog.Open(table);
        if (log.Current?.Snapshot.IsOurs != true)
        {
            await TableFolder.RequireOursOrEmptyAsync(log.Store, cancellationToken).ConfigureAwait(false);
        }

        _cleanup.Watch(table);
    }

    public Task<IDisposable?> ReserveAsync(
        string table,
        bool toCreate,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    ) => Locks.ReserveAsync(table, toCreate, progress, cancellationToken);

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _isClosed, 1) == 1)
        {
            return;
        }

        await _closing.CancelAsync().ConfigureAwait(false);
        var cleaning = _cleanup.DisposeAsync();
        try
        {
            if (_host.IsValueCreated && !_host.Value.IsFaulted)
            {
                using var host = await _host.Value.ConfigureAwait(false);
                await host.StopAsync().ConfigureAwait(false);
            }
        }
        finally
        {
            await cleaning.ConfigureAwait(false);
            Locks.Dispose();
        }
    }

    /// <summary>Takes up the maintenance that an earlier process left undone.</summary>
    private async Task ResumeAsync(CancellationToken cancellationToken)
    {
        var names = await _catalog.ListAsync(cancellationToken);
        await Task.WhenAll(names.Select(name => ResumeTableAsync(name, cancellationToken)));
    }

    private async Task ResumeTableAsync(string name, CancellationToken cancellationToken)
    {
        _cleanup.Watch(name);
        if (await DueWork.WaitAsync(_catalog.Open(name), _options, _time, cancellationToken) is not { } table)
        {
            return;
        }

        await WakeAsync(table);
    }

    private async Task WakeAsync(TableState table)
    {
        if (table.Head.Refusal is null)
        {
            await (await GrainsAsync()).Statistics(table.Key).WakeAsync(table.Version);
        }
    }
}
