using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Server.Partitions;
using Orleans.Partitions.Server.Placement;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Asks the planner what is due on one table, and keeps a bounded number of steps running. It lives on its grain's thread.</summary>
internal sealed partial class Driver(
    TableKey key,
    IGrainFactory grains,
    TableCatalog catalog,
    Silos silos,
    StoreOptions options,
    TimeProvider time,
    ILogger<Driver> logger
)
{
    // Planning looks at every partition, so while there are steps left to start it gets this share of the time.
    private const int PlanningShare = 20;
    private static readonly TimeSpan Abandoned = TimeSpan.FromMinutes(1);

    private readonly Dictionary<Guid, (StepOrder Order, Step Step)> _running = [];
    private readonly Dictionary<Guid, Goal> _goals = [];
    private readonly Dictionary<string, Problem> _problems = [];
    private Queue<Step> _due = [];
    private Retries _retries = new();
    private Task _advancing = Task.CompletedTask;
    private bool _isAsked,
        _isStopped;
    private long _version,
        _nextPlan;
    private Agenda? _agenda;

    public TableState? Table => _agenda?.Table;

    /// <summary>Whether nothing will happen until the table changes.</summary>
    public bool IsIdle =>
        _agenda is { IsSettled: true } agenda && agenda.Table.Version >= _version && _goals.Count == 0;

    public bool IsStopped => _isStopped;

    public IEnumerable<StepOrder> Running => _running.Values.Select(running => running.Order);

    /// <summary>Follows a step that an earlier activation started, so that it is not planned a second time.</summary>
    public void Resume(StepOrder order) => FollowAsync(order, Step.Parse(order.Step)).Ignore();

    public void Saw(long version) => _version = Math.Max(_version, version);

    /// <summary>Plans and starts what is due. Calls that come meanwhile make it look once more.</summary>
    public void Advance()
    {
        _isAsked = true;
        if (_advancing.IsCompleted)
        {
            _advancing = AdvanceAsync();
        }
    }

    /// <inheritdoc cref="IStatisticsGrain.SettleAsync"/>
    public async Task<long?> SettleAsync(Guid id, long version, bool fully)
    {
        if (!_goals.TryGetValue(id, out var goal))
        {
            var table = await catalog.Open(key.Name).AtLeastAsync(key, version);
            _goals[id] = goal = new Goal(table, version, fully) { Polled = time.GetTimestamp() };
            Saw(version);
            _nextPlan = 0;
            if (fully)
            {
                // Someone may have put the files right.
                _problems.Clear();
            }

            Advance();
        }

        goal.Polled = time.GetTimestamp();
        if (!await Polling.EndsAsync(goal.Task, Polling.Patience / 4))
        {
            return _isStopped ? throw new AttemptLostException("The statistics grain is stopping.") : goal.RowsLeft;
        }

        _goals.Remove(id);
        await goal.Task;
        return null;
    }

    /// <summary>Starts nothing more. The steps under way go on in their partitions unless they are cancelled.</summary>
    public void Stop() => _isStopped = true;

    public Task CancelRunningAsync() =>
        Task.WhenAll(_running.Values.Select(running => Owner(running.Step).CancelAsync(running.Order.Id)).ToList());

    private IMaintainedPartition Owner(Step step) => grains.Maintained(key, step.Owner.ToString());

    private async Task AdvanceAsync()
    {
        while (_isAsked && !_isStopped)
        {
            _isAsked = false;
            try
            {
                if (
                    Stopwatch.GetTimestamp() >= _nextPlan
                    || (_due.Count == 0 && _running.Count == 0 && _goals.Count > 0)
                )
                {
                    await PlanAsync();
                }

                var most = Math.Max(1, silos.Active.Length) * Math.Clamp(Environment.ProcessorCount + 1, 2, 8);
                while (!_isStopped && _running.Count < most && _due.TryDequeue(out var step))
                {
                    FollowAsync(new StepOrder(Guid.NewGuid(), _agenda!.Table.Version, step.ToJson()), step).Ignore();
                }
            }
            catch (Exception error)
            {
                await FailAsync(error);
            }
        }
    }

    private async Task PlanAsync()
    {
        foreach (var (id, _) in _goals.Where(goal => time.GetElapsedTime(goal.Value.Polled) > Abandoned))
        {
            _goals.Remove(id);
        }

        // What is running is noted before the table is read, so a step that ends in between is seen in one or the other.
        Step[] running = [.. _running.Values.Select(step => step.Step)];
        Goal[] goals = [.. _goals.Values.Where(goal => !goal.Task.IsCompleted)];
        var table = await catalog.Open(key.Name).AtLeastAsync(key, _version);
        table.Snapshot.RequireWritable();
        if (table.Layout.Generation != _agenda?.Table.Layout.Generation)
        {
            _problems.Clear();
        }

        string[] stuck = [.. _problems.Keys];
        var started = Stopwatch.GetTimestamp();
        _agenda = await Task.Run(() => Agenda.Make(table, running, stuck, goals, options, time.GetUtcNow()));
        _nextPlan = started + (PlanningShare * (Stopwatch.GetTimestamp() - started));
        _due = new Queue<Step>(_agenda.Steps);
        foreach (var (goal, left) in goals.Zip(_agenda.RowsLeft))
        {
            goal.RowsLeft = left ?? 0;
            _ =
                left is not null
                || (
                    FirstProblem(goal, table, stuck) is { } failure
                        ? goal.TrySetException(failure)
                        : goal.TrySetResult()
                );
        }
    }

    // A load is not to blame for an old file that is stuck. A settle cannot keep its promise.
    private PartitionsException? FirstProblem(Goal goal, TableState table, string[] stuck) =>
        stuck
            .Where(path => goal.Fully && table.IsLive(path) && goal.Covers(table.Snapshot.Files[path]))
            .Select(_problems.GetValueOrDefault)
            .FirstOrDefault() switch
        {
            null => null,
            { IsDamage: true } damage => new TableDamagedException(damage.Message),
            var refusal => new InvalidInputException(refusal.Message),
        };

    private async Task FollowAsync(StepOrder order, Step step)
    {
        _running[order.Id] = (order, step);
        try
        {
            StepOutcome? outcome;
            while ((outcome = await Owner(step).RunAsync(order)) is null)
            {
                if (_isStopped)
                {
                    return;
                }
            }

            Saw(outcome.Version);
            _retries = new Retries();
            if (outcome.Problem is { } problem)
            {
                LogProblem(key.Name, problem.Message);
                Saw((await grains.Table(key).CommitAsync(new Flag(problem))).Version);
                Array.ForEach(problem.Files, path => _problems[path] = problem);
            }
        }
        catch (Exception error)
        {
            await FailAsync(error);
        }
        finally
        {
            _running.Remove(order.Id);
            Advance();
        }
    }

    /// <summary>Paces the next try. Those who wait are told once trying again has not helped, and the background goes on trying.</summary>
    private async Task FailAsync(Exception error)
    {
        if (_isStopped)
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
            _isAsked = true;
        }
        catch (Exception lasting)
        {
            foreach (var goal in _goals.Values)
            {
                goal.TrySetException(lasting);
            }

            _isStopped |= lasting is TableNotFoundException;
            _retries = new Retries();
            await Task.Delay(_isStopped ? TimeSpan.Zero : 5 * Polling.Patience);
        }
    }

    [LoggerMessage(LogLevel.Warning, "A step of maintenance on table {Table} failed, and will be tried again.")]
    private partial void LogFailure(Exception error, string table);

    [LoggerMessage(LogLevel.Error, "Maintenance of table {Table} goes on without some files. {Problem}")]
    private partial void LogProblem(string table, string problem);
}
