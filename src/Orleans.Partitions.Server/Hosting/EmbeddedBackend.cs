using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Cleanup;
using Orleans.Partitions.Server.Maintenance;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Hosting;

/// <summary>
/// A store in this process. Its silo starts when a grain is first needed. It takes a table's writer lock before it
/// first writes there, and keeps the lock until it is disposed of or the table is dropped.
/// </summary>
internal sealed class EmbeddedBackend : IStoreBackend, IAsyncDisposable
{
    private readonly EmbeddedOptions _options;
    private readonly TableStores _stores;
    private readonly TableCatalog _catalog;
    private readonly CleanupScheduler _cleanup;
    private readonly TimeProvider _time;
    private readonly Lazy<Task<IHost>> _host;
    private readonly Lazy<Task<IGrainFactory>> _grains;
    private readonly ConcurrentDictionary<string, Lazy<LockRequest>> _locks = new();
    private readonly CancellationTokenSource _closing = new();
    private int _isClosed;

    public EmbeddedBackend(EmbeddedOptions options, TableStores stores, TimeProvider time)
    {
        options.Validate();
        _options = options;
        _stores = stores;
        _time = time;
        _catalog = new TableCatalog(stores, time);
        _cleanup = new CleanupScheduler(_catalog, options, time, CleanupScheduler.WithoutLock, (table, error) =>
            CleanupLog.Failed(options, table, error)
        );
        _host = new(() => Task.Run(() => EmbeddedSilo.StartAsync(options, stores, _catalog, time)));
        _grains = new(async () => (await ServicesAsync()).GetRequiredService<IGrainFactory>());
        if (!options.ReadOnly && stores.Root is not null)
        {
            Task.Run(() => ResumeAsync(_closing.Token)).Ignore();
        }
    }

    public ICatalog Catalog => _catalog;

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

    public async Task BeginWritingAsync(
        string table,
        bool create,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        if (_options.ReadOnly)
        {
            throw new InvalidOptionException("The store was opened read-only, so it cannot change a table.");
        }

        // The silo starts while the lock is taken and the input is opened.
        GrainsAsync().Ignore();
        if (!_locks.ContainsKey(table))
        {
            var store = _catalog.Open(table).Store;
            await TableFolder.RequireOursOrEmptyAsync(store, cancellationToken).ConfigureAwait(false);

            // Taking the lock would create the folder of a table that does not exist.
            var entries = store.ListTopAsync(cancellationToken);
            if (!create && !await entries.AnyAsync(cancellationToken).ConfigureAwait(false))
            {
                return;
            }
        }

        await LockAsync(table, progress, cancellationToken).ConfigureAwait(false);
        _cleanup.Watch(table);
    }

    /// <summary>Releases the table's writer lock, now or as soon as it has been acquired.</summary>
    public void Forget(string table)
    {
        if (_locks.TryRemove(table, out var request))
        {
            request.Value.ReleaseAsync().Ignore();
        }
    }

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
            _locks.Keys.ToList().ForEach(Forget);
        }
    }

    private async Task LockAsync(string table, IProgress<WorkProgress>? progress, CancellationToken cancellationToken)
    {
        var request = _locks.GetOrAdd(table, name => new(() => RequestLock(name))).Value;
        var first = await Task.WhenAny(request.Held, request.Waiting)
            .WaitAsync(cancellationToken)
            .ConfigureAwait(false);
        if (first != request.Held)
        {
            progress?.Report(new WorkProgress(WorkStage.WaitingForWriter, 0, null));
        }

        try
        {
            await request.Held.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (Exception) when (request.Held.IsFaulted)
        {
            Forget(table);
            throw;
        }
    }

    private LockRequest RequestLock(string table) => new(_stores.Open(table).Locate(""), _closing.Token);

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

        table.Snapshot.RequireWritable();
        await BeginWritingAsync(name, create: false, progress: null, cancellationToken);
        var grains = await GrainsAsync();

        // Another process may have written to the table while this one waited for the lock.
        var newest = await _catalog.Open(name).NewestAsync(table.Key);
        await grains.Statistics(table.Key).WakeAsync(newest.Version);
    }

    /// <summary>This process's request for a table's writer lock.</summary>
    private sealed class LockRequest
    {
        private readonly TaskCompletionSource _waiting = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public LockRequest(string folder, CancellationToken closing) =>
            Held = WriterLock.AcquireAsync(folder, _waiting.SetResult, closing);

        public Task<WriterLock> Held { get; }

        /// <summary>Completes if another process has the lock.</summary>
        public Task Waiting => _waiting.Task;

        public async Task ReleaseAsync() => (await Held.ConfigureAwait(false)).Dispose();
    }
}
