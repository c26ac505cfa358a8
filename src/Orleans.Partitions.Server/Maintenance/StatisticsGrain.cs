using Microsoft.Extensions.DependencyInjection;
using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Calls;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Grains;
using Orleans.Partitions.Server.Persistence;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>
/// Keeps one table settled, through its <see cref="MaintenanceScheduler"/>, and spread over the silos, through its
/// <see cref="HomeAssignments"/>. A commit wakes it, and its timer then ticks until nothing is left to do. While work
/// waits for its time, the timer ticks seldom, and nothing is planned. No commit of another writer wakes it, so it
/// polls the log of a table that has one.
/// </summary>
/// <remarks>
/// State is saved seldom, because an account with soft delete or versioning keeps every copy: when the grain first has
/// work, every <see cref="SaveInterval"/>, and when it deactivates. A save that would change nothing is skipped.
/// </remarks>
[GrainType("partitions.statistics"), Reentrant]
internal sealed class StatisticsGrain : Grain, IStatisticsGrain
{
    // Balancing looks at every partition, so it may take only 1/50 of the time, within the two limits below.
    private const int BalancingShare = 50;

    private static readonly TimeSpan ShortestBalancingPeriod = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestBalancingPause = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(200);

    // A sleeping grain still ticks this often. That keeps it active, and lets it notice a clock that has jumped.
    private static readonly TimeSpan LongestSleep = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan SaveInterval = TimeSpan.FromMinutes(10);

    private readonly IPersistentState<StatisticsState> _state;
    private readonly TimeProvider _time;
    private readonly bool _isClustered;
    private readonly TableKey _key;
    private readonly MaintenanceScheduler _scheduler;
    private IGrainTimer? _tickTimer;
    private IGrainTimer? _saveTimer;
    private IGrainTimer? _pollTimer;
    private Task _balancing = Task.CompletedTask;
    private Task _saving = Task.CompletedTask;
    private long _balancingStartedAt;
    private TimeSpan _balancingPeriod;
    private long _savedHomeChanges;
    private bool _isDropped;
    private bool _isSleeping;

    public StatisticsGrain(
        [PersistentState("statistics", TolerantGrainStorage.Name)] IPersistentState<StatisticsState> state,
        StoreOptions options,
        TimeProvider time
    )
    {
        _state = state;
        _time = time;
        _isClustered = options is SiloStoreOptions;
        _key = TableKey.Parse(this.GetPrimaryKeyString()).Table;
        _scheduler = ActivatorUtilities.CreateInstance<MaintenanceScheduler>(ServiceProvider, _key);
    }

    // Made on first use, because the state has not been read when the constructor runs.
    private HomeAssignments Homes =>
        field ??= new HomeAssignments(
            _key,
            GrainFactory,
            ServiceProvider.GetRequiredService<SiloMembership>(),
            new(_state.State.Homes)
        );

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        // In an embedded store no step outlives the silo. One that is still due is simply planned again.
        if (_isClustered)
        {
            _state.State.UnderWay.ForEach(_scheduler.Resume);
        }

        return Task.CompletedTask;
    }

    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _scheduler.Stop();
        await _saving;
        await SaveIfChangedAsync(underWay: _isClustered ? [.. _scheduler.Running.Select(Shortened)] : [], isLast: true);
    }

    public Task WakeAsync(long version)
    {
        _scheduler.NoteVersion(version);
        KeepTicking();
        return Task.CompletedTask;
    }

    public Task<long?> SettleAsync(Guid goal, long version, bool fully)
    {
        KeepTicking();
        return _scheduler.SettleAsync(goal, version, fully);
    }

    public Task<string> HomeAsync(string partition, string? near) => Task.FromResult(Homes.Assign(partition, near));

    public Task ArrivedAsync(string partition, string silo)
    {
        if (Homes.NoteArrival(partition, silo))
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
        _scheduler.Stop();
        await _scheduler.CancelRunningAsync();
        _isDropped = true;
        await Task.WhenAll(_balancing, _saving);
        await _state.TrySaveAsync(isEmpty: true);
        DeactivateOnIdle();
    }

    private void KeepTicking()
    {
        if (_isSleeping)
        {
            _isSleeping = false;
            _tickTimer?.Change(TickInterval, TickInterval);
        }

        _tickTimer ??= this.RegisterGrainTimer(
            TickAsync,
            new GrainTimerCreationOptions(TickInterval, TickInterval) { Interleave = true, KeepAlive = true }
        );
    }

    private Task TickAsync()
    {
        if (_scheduler.FoundNoTable)
        {
            // The partitions of a first load can wake this grain before there is a table. A later call starts afresh.
            _isDropped = true;
            DeactivateOnIdle();
        }

        if (_scheduler.IsStopped)
        {
            StopTicking();
            return Task.CompletedTask;
        }

        if (!_scheduler.IsIdle)
        {
            _scheduler.Advance();
        }

        if (_scheduler.Table is not { } table || !_balancing.IsCompleted)
        {
            return Task.CompletedTask;
        }

        if (table.Writers is not null)
        {
            KeepPolling();
        }

        if (table.Expiry is not null)
        {
            // The table grain keeps the time for expiry, but it may have been lost, or not know of this version.
            GrainFactory.Table(_key).WatchExpiryAsync(table.Version).Ignore();
        }

        var isBalanced = !_isClustered || Homes.IsBalanced(table);
        if (isBalanced || _balancingPeriod > TimeSpan.Zero)
        {
            // The first save comes after the first round of balancing, which gives every partition a home.
            KeepSaving();
        }

        if (isBalanced && _scheduler.IsIdle)
        {
            Sleep(_scheduler.TimeToAlarm);
        }
        else if (!isBalanced && _time.GetElapsedTime(_balancingStartedAt) >= _balancingPeriod)
        {
            _balancing = BalanceAsync(table);
        }

        return Task.CompletedTask;
    }

    private void KeepPolling() =>
        _pollTimer ??= this.RegisterGrainTimer(
            PollAsync,
            new GrainTimerCreationOptions(OtherWriters.PollInterval, OtherWriters.PollInterval)
            {
                Interleave = true,
                KeepAlive = true,
            }
        );

    private async Task PollAsync()
    {
        if (_scheduler.IsStopped || _scheduler.Table?.Writers is null)
        {
            _pollTimer?.Dispose();
            _pollTimer = null;
            return;
        }

        await _scheduler.PollLogAsync();
        if (!_scheduler.IsIdle)
        {
            KeepTicking();
        }
    }

    /// <summary>Stops ticking for that long, or for good if it is null.</summary>
    private void Sleep(TimeSpan? duration)
    {
        if (duration is not { Ticks: var ticks })
        {
            StopTicking();
            return;
        }

        _isSleeping = true;
        _tickTimer?.Change(new TimeSpan(Math.Clamp(ticks, TickInterval.Ticks, LongestSleep.Ticks)), TickInterval);
    }

    private void StopTicking()
    {
        _tickTimer?.Dispose();
        _tickTimer = null;
    }

    private async Task BalanceAsync(TableState table)
    {
        _balancingStartedAt = _time.GetTimestamp();

        // A move that fails is planned again in the next round.
        await Homes.BalanceAsync(table).IgnoreFailure();

        var spent = _time.GetElapsedTime(_balancingStartedAt);
        var longest = spent + LongestBalancingPause;
        _balancingPeriod = new(Math.Clamp(BalancingShare * spent.Ticks, ShortestBalancingPeriod.Ticks, longest.Ticks));
    }

    // These saves leave out the steps under way, which would be long over when another activation read them.
    private void KeepSaving() =>
        _saveTimer ??= this.RegisterGrainTimer(
            () => _saving = SaveIfChangedAsync(underWay: [], isLast: false),
            new GrainTimerCreationOptions(TimeSpan.Zero, SaveInterval) { Interleave = true }
        );

    // A step finds its inputs in the log again when it runs, so what the log says of their rows is not stored.
    private static StepOrder Shortened(StepOrder order)
    {
        var step = Step.Parse(order.Step);
        var inputs = step.Inputs.Select(file => file with { Statistics = null, Extent = null, FooterHash = null });
        return order with { Step = (step with { Inputs = [.. inputs] }).ToJson() };
    }

    // The state holds every partition's home, so a new version alone is worth saving only at the end.
    private async Task SaveIfChangedAsync(List<StepOrder> underWay, bool isLast)
    {
        if (_isDropped || _scheduler.Table is not { Snapshot.IsOurs: true } table)
        {
            return;
        }

        var saved = _state.State;
        var isUnchanged =
            _state.RecordExists
            && (saved.Version == table.Version || !isLast)
            && saved.UnderWay.SequenceEqual(underWay)
            && _savedHomeChanges == Homes.Changes;
        if (isUnchanged)
        {
            return;
        }

        _savedHomeChanges = Homes.Changes;
        _state.State = new StatisticsState
        {
            Version = table.Version,
            Rows = table.Manifest.Rows,
            BytesBySilo = Homes.BytesBySilo,
            Homes = new(Homes.All),
            UnderWay = underWay,
        };
        await _state.TrySaveAsync();
    }
}
