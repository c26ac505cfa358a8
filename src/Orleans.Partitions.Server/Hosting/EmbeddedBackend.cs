using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Hosting;

/// <summary>A store in this process. Its silo starts when a grain is first needed, and it keeps each table's writer lock once it has it.</summary>
internal sealed class EmbeddedBackend : IStoreBackend, IAsyncDisposable
{
    private readonly EmbeddedOptions _options;
    private readonly TableStores _stores;
    private readonly TableCatalog _catalog;
    private readonly Lazy<Task<IHost>> _host;
    private readonly Lazy<Task<IGrainFactory>> _grains;
    private readonly ConcurrentDictionary<string, Lazy<Turn>> _turns = new();
    private readonly CancellationTokenSource _closing = new();
    private int _isClosed;

    public EmbeddedBackend(EmbeddedOptions options, TableStores stores, TimeProvider time)
    {
        options.Validate();
        (_options, _stores, _catalog) = (options, stores, new TableCatalog(stores, time));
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

    public string Resolve(string table) =>
        _stores.Root is not null ? TableNames.Require(table)
        : table.Length == 0 || table.Contains('\0', StringComparison.Ordinal)
            ? throw new InvalidOptionException("A table's folder needs a name.")
        : Path.TrimEndingDirectorySeparator(Path.GetFullPath(table));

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
        if (!_turns.ContainsKey(table))
        {
            var log = _catalog.Open(table);
            await TableFolder.RequireOursOrEmptyAsync(log.Store, cancellationToken).ConfigureAwait(false);
            if (
                !create
                && !await log.Store.ListTopAsync(cancellationToken).AnyAsync(cancellationToken).ConfigureAwait(false)
            )
            {
                return;
            }
        }

        var turn = _turns
            .GetOrAdd(table, name => new(() => new Turn(_stores.Open(name).Locate(""), _closing.Token)))
            .Value;
        if (await Task.WhenAny(turn.Held, turn.Waiting).WaitAsync(cancellationToken).ConfigureAwait(false) != turn.Held)
        {
            progress?.Report(new WorkProgress(WorkStage.WaitingForWriter, 0, null));
        }

        try
        {
            await turn.Held.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (Exception) when (turn.Held.IsFaulted)
        {
            Forget(table);
            throw;
        }
    }

    public void Forget(string table)
    {
        if (_turns.TryRemove(table, out var turn))
        {
            turn.Value.Held.ContinueWith(
                    held => held.Result.Dispose(),
                    CancellationToken.None,
                    TaskContinuationOptions.OnlyOnRanToCompletion | TaskContinuationOptions.ExecuteSynchronously,
                    TaskScheduler.Default
                )
                .Ignore();
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _isClosed, 1) == 1)
        {
            return;
        }

        await _closing.CancelAsync().ConfigureAwait(false);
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
            _turns.Keys.ToList().ForEach(Forget);
        }
    }

    /// <summary>Takes up the work that an earlier process left undone.</summary>
    private async Task ResumeAsync(CancellationToken cancellationToken) =>
        await Task.WhenAll(
            (await _catalog.ListAsync(cancellationToken)).Select(async name =>
            {
                if (await _catalog.Open(name).RefreshAsync() is { } table && !Planner.IsSettled(table.Manifest))
                {
                    table.Snapshot.RequireWritable();
                    await BeginWritingAsync(name, create: false, progress: null, cancellationToken);
                    await (await GrainsAsync())
                        .Statistics(table.Key)
                        .WakeAsync((await _catalog.Open(name).NewestAsync(table.Key)).Version);
                }
            })
        );

    /// <summary>This process's place in the queue for a table's writer lock.</summary>
    private sealed class Turn
    {
        private readonly TaskCompletionSource _waiting = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Turn(string folder, CancellationToken closing) =>
            Held = WriterLock.AcquireAsync(folder, _waiting.SetResult, closing);

        public Task<WriterLock> Held { get; }

        /// <summary>Completes if another process has the lock.</summary>
        public Task Waiting => _waiting.Task;
    }
}
