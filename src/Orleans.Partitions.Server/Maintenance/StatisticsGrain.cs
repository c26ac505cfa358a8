using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Server.Persistence;
using Orleans.Partitions.Server.Placement;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Keeps one table settled and spread over the silos. It ticks while there is something to do, and a commit wakes it.</summary>
[GrainType("partitions.statistics"), Reentrant]
internal sealed class StatisticsGrain : Grain, IStatisticsGrain
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(200);

    // Balancing and saving look at every partition, so they get this share of the time at most.
    private const int UpkeepShare = 50;

    private readonly IPersistentState<StatisticsState> _state;
    private readonly bool _isClustered;
    private readonly TableKey _key;
    private readonly Driver _driver;
    private IGrainTimer? _timer;
    private bool _isDropped;
    private Task _upkeep = Task.CompletedTask;
    private long _nextUpkeep,
        _savedHomes;

    public StatisticsGrain(
        [PersistentState("statistics", SiloStoreOptions.GrainStorageName)] IPersistentState<StatisticsState> state,
        StoreOptions options
    )
    {
        (_state, _isClustered, _key) = (
            state,
            options is SiloStoreOptions,
            TableKey.Parse(this.GetPrimaryKeyString()).Table
        );
        _driver = ActivatorUtilities.CreateInstance<Driver>(ServiceProvider, _key);
    }

    private Homes Homes =>
        field ??= new Homes(_key, GrainFactory, ServiceProvider.GetRequiredService<Silos>(), new(_state.State.Homes));

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        // In one process no step outlives the silo, and it is planned again if it is still due.
        _state.State.UnderWay.Where(_ => _isClustered).ToList().ForEach(_driver.Resume);
        return Task.CompletedTask;
    }

    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _driver.Stop();
        if (_driver.Table is not null && !_isDropped)
        {
            await SaveAsync();
        }
    }

    public Task WakeAsync(long version)
    {
        _driver.Saw(version);
        KeepTicking();
        return Task.CompletedTask;
    }

    public Task<long?> SettleAsync(Guid goal, long version, bool fully)
    {
        KeepTicking();
        return _driver.SettleAsync(goal, version, fully);
    }

    public Task<string> HomeAsync(string partition, string? near) => Task.FromResult(Homes.Claim(partition, near));

    public Task ArrivedAsync(string partition, string silo)
    {
        if (Homes.NoteIfAstray(partition, silo))
        {
            KeepTicking();
        }

        return Task.CompletedTask;
    }

    public Task<string[]> HomesAsync(Immutable<string[]> partitions)
    {
        var active = Homes.ActiveNames();
        return Task.FromResult<string[]>([.. partitions.Value.Select(partition => Homes.Find(partition, active))]);
    }

    public async Task StopAsync()
    {
        _driver.Stop();
        await _driver.CancelRunningAsync();
        await _upkeep;
        _isDropped = true;
        await _state.TrySaveAsync(isEmpty: true);
        DeactivateOnIdle();
    }

    private void KeepTicking() =>
        _timer ??= this.RegisterGrainTimer(
            TickAsync,
            new GrainTimerCreationOptions(Tick, Tick) { Interleave = true, KeepAlive = true }
        );

    private Task TickAsync()
    {
        var isSaved = _state.State.Version == _driver.Table?.Version && _savedHomes == Homes.Changes;
        if (
            _driver.IsStopped
            || (_driver.IsIdle && _upkeep.IsCompleted && isSaved && (!_isClustered || Homes.IsBalanced(_driver.Table!)))
        )
        {
            _timer?.Dispose();
            _timer = null;
            return Task.CompletedTask;
        }

        if (!_driver.IsIdle)
        {
            _driver.Advance();
        }

        if (_upkeep.IsCompleted && Stopwatch.GetTimestamp() >= _nextUpkeep && _driver.Table is not null)
        {
            _upkeep = UpkeepAsync();
        }

        return Task.CompletedTask;
    }

    private async Task UpkeepAsync()
    {
        var started = Stopwatch.GetTimestamp();
        if (_isClustered && !Homes.IsBalanced(_driver.Table!))
        {
            // A move that fails is planned again at the next tick.
            await Homes
                .BalanceAsync(_driver.Table!)
                .ConfigureAwait(
                    ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
                );
        }

        await SaveAsync();
        var spent = Stopwatch.GetTimestamp() - started;
        _nextUpkeep = started + Math.Clamp(UpkeepShare * spent, Stopwatch.Frequency, spent + (5 * Stopwatch.Frequency));
    }

    private async Task SaveAsync()
    {
        var table = _driver.Table!;
        _savedHomes = Homes.Changes;
        _state.State = new StatisticsState
        {
            Version = table.Version,
            Rows = table.Manifest.Rows,
            BytesBySilo = Homes.BytesBySilo,
            Homes = new(Homes.All),
            UnderWay = [.. _driver.Running],
        };
        await _state.TrySaveAsync();
    }
}
