using Microsoft.Extensions.Logging;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Locks;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Layouts;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Keeps one table's maintenance going. It runs on the scheduler of its statistics grain.</summary>
/// <remarks>
/// Each <see cref="Advance"/> does this:
/// <list type="number">
/// <item>Makes a <see cref="MaintenancePlan"/>, and answers the callers whose goals it shows to be met.</item>
/// <item>Sends due steps to the partition grains that own them: for each silo, a few large and many small.</item>
/// <item>Polls each step until it ends, records any problem that it met, and advances again.</item>
/// </list>
/// While another process has the table's upkeep, no step is started. Plans are then made only for waiting callers,
/// whose goals that process may meet. Under a stream of changes, steps start only in <see cref="UpkeepTurns"/>.
/// </remarks>
internal sealed partial class MaintenanceScheduler(
    TableKey key,
    IGrainFactory grains,
    TableCatalog catalog,
    SiloMembership silos,
    ITableLocks locks,
    StoreOptions options,
    TimeProvider time,
    ILogger<MaintenanceScheduler> logger
)
{
    // Planning looks at every partition, so while there are steps left to start it may take only 1/20 of the time.
    private const int PlanningShare = 20;

    // It may come this many times as often while a long root waits for a step, since writers will soon be held back.
    private const int HasteForRoot = 10;

    private static readonly TimeSpan PauseAfterGivingUp = TimeSpan.FromSeconds(5);

    private readonly Dictionary<string, Problem> _problems = [];
    private Queue<Step> _due = [];
    private Retries _retries = new();
    private Task _advancing = Task.CompletedTask;
    private bool _isAdvanceRequested;
    private long _version;
    private long _planStartedAt;
    private TimeSpan _planningPeriod;
    private MaintenancePlan? _plan;

    /// <summary>The table as of the last plan. Null before the first.</summary>
    public TableState? Table => _plan?.Table;

    /// <summary>
    /// Whether nothing will happen until the table changes, or until <see cref="TimeToAlarm"/> is up.
    /// </summary>
    public bool IsIdle =>
        _plan is { IsIdle: true } plan
        && plan.Table.Version >= _version
        && _goals.Count == 0
        && (TimeToAlarm is null || TimeToAlarm > TimeSpan.Zero);

    /// <summary>How long it is until work may fall due by time alone. Null if none will.</summary>
    public TimeSpan? TimeToAlarm => _plan?.Alarm - time.GetUtcNow();

    public bool IsStopped { get; private set; }

    /// <summary>Whether it stopped on finding no table, which has been dropped or has yet to be committed.</summary>
    public bool FoundNoTable { get; private set; }

    /// <summary>Makes sure that the next plan sees at least this version.</summary>
    public void NoteVersion(long version) => _version = Math.Max(_version, version);

    /// <summary>Has the next plan see a commit that another writer has made since the last one.</summary>
    public async Task PollLogAsync()
    {
        // A failure is left to the next poll.
        var log = catalog.Open(key.Name);
        await NoteGrowthAsync(Table!).IgnoreFailure();

        async Task NoteGrowthAsync(TableState seen) =>
            NoteVersion(await log.HasGrownAsync(seen) ? seen.Version + 1 : 0);
    }

    /// <summary>Plans and starts what is due. A call during an advance causes one more to follow it.</summary>
    public void Advance()
    {
        _isAdvanceRequested = true;
        if (_advancing.IsCompleted)
        {
            _advancing = AdvanceAsync();
        }
    }

    /// <summary>Starts nothing more. The steps under way go on in their partitions unless they are cancelled.</summary>
    public void Stop() => IsStopped = true;

    private async Task AdvanceAsync()
    {
        while (_isAdvanceRequested && !IsStopped)
        {
            _isAdvanceRequested = false;
            try
            {
                if (_goals.Count == 0 && !locks.MayDoUpkeep(key.Name))
                {
                    continue;
                }

                var hasStalledGoal = _due.Count == 0 && _running.Count == 0 && _goals.Count > 0;
                if (hasStalledGoal || time.GetElapsedTime(_planStartedAt) >= PlanningPeriod())
                {
                    await PlanAsync();
                }

                await StartDueStepsAsync();
            }
            catch (Exception error)
            {
                await BackOffAsync(error);
            }
        }
    }

    private TimeSpan PlanningPeriod()
    {
        var isRootLong = catalog.Open(key.Name).Current?.Manifest.RootFiles >= options.LongestBacklog / 4;
        var isRootTaken = _running.Values.Any(running => running.Step.Owner.Region.IsRoot);
        return isRootLong && !isRootTaken ? _planningPeriod / HasteForRoot : _planningPeriod;
    }

    private async Task PlanAsync()
    {
        foreach (var (id, _) in _goals.Where(goal => time.GetElapsedTime(goal.Value.LastPolledAt) > GoalTimeout))
        {
            _goals.Remove(id);
        }

        // The running steps are noted before the table is read. A step that ends in between then shows up either as
        // running or in the table, and is not planned twice.
        Step[] running = [.. _running.Values.Select(step => step.Step)];
        SettleGoal[] goals = [.. _goals.Values.Where(goal => !goal.Task.IsCompleted)];
        var table = await ReadForPlanAsync();
        if (table.Layout.Generation != _plan?.Table.Layout.Generation)
        {
            _problems.Clear();
        }

        string[] stuck = [.. _problems.Keys];
        _planStartedAt = time.GetTimestamp();
        _plan = await Task.Run(() => MaintenancePlan.Create(table, running, stuck, goals, options, time.GetUtcNow()));
        _planningPeriod = PlanningShare * time.GetElapsedTime(_planStartedAt);
        _due = new Queue<Step>(_plan.Steps);
        foreach (var (goal, left) in goals.Zip(_plan.RowsLeft))
        {
            goal.RowsLeft = left ?? 0;
            if (left is null)
            {
                Complete(goal, table, stuck);
            }
        }
    }

    /// <summary>The table, with what is known of its other writers, and with its layout's pointer kept alive.</summary>
    private async Task<TableState> ReadForPlanAsync()
    {
        var log = catalog.Open(key.Name);
        var table = await log.AtLeastAsync(key, _version);
        if (!table.Snapshot.IsOurs && _goals.Count == 0)
        {
            // The table has been handed back. It has no layout, so its plan is empty and its upkeep ends.
            return table;
        }

        table.Snapshot.RequireWritable();
        if (LayoutPointer.IsRenewalDue(table.Snapshot, time.GetUtcNow().ToUnixTimeMilliseconds()))
        {
            var renewed = await grains.Table(key).CommitAsync(new Alteration(new TableSettings(), LeastFormat: 1));
            table = await log.AtLeastAsync(key, renewed.Version);
        }

        return await log.ObserveAsync(table, mayWrite: true);
    }

    /// <summary>
    /// Pauses before the next try. If the fault is not transient, or trying again has not helped, the waiting callers
    /// get the error. Background maintenance goes on trying even then, unless the table is gone.
    /// </summary>
    private async Task BackOffAsync(Exception error)
    {
        if (IsStopped)
        {
            return;
        }

        LogFailure(error, key.Name);
        try
        {
            await (
                Retries.IsTransient(error)
                    ? _retries.PauseAsync(error, CancellationToken.None)
                    : Task.FromException(error)
            );
            _isAdvanceRequested = true;
        }
        catch (TableNotFoundException missing)
        {
            // A first load may have committed since the look. So the callers ask again, and each looks for itself.
            FailGoals(new AttemptLostException(missing.Message));
            FoundNoTable = true;
            Stop();
        }
        catch (Exception lasting)
        {
            FailGoals(lasting);
            _retries = new Retries();
            await Task.Delay(IsStopped ? TimeSpan.Zero : PauseAfterGivingUp, time);
        }
    }

    [LoggerMessage(LogLevel.Warning, "A step of maintenance on table {Table} failed, and will be tried again.")]
    private partial void LogFailure(Exception error, string table);
}
