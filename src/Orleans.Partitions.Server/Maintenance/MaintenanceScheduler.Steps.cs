using Microsoft.Extensions.Logging;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Calls;
using Orleans.Partitions.Server.Changes.Turns;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Server.Partitions;

namespace Orleans.Partitions.Server.Maintenance;

// The steps of a plan run in their partition grains. The scheduler starts each, and polls it until it ends.
internal sealed partial class MaintenanceScheduler
{
    private readonly Dictionary<Guid, (StepOrder Order, Step Step)> _running = [];
    private readonly UpkeepTurns _turns = new(TimeProvider.System);

    public IEnumerable<StepOrder> Running => _running.Values.Select(running => running.Order);

    /// <summary>Follows a step that an earlier activation started, so that it is not planned a second time.</summary>
    public void Resume(StepOrder order) => FollowAsync(order, Step.Parse(order.Step), upkeep: null).Ignore();

    public Task CancelRunningAsync() =>
        Task.WhenAll(_running.Values.Select(running => Owner(running.Step).CancelAsync(running.Order.Id)).ToList());

    private IMaintainedPartition Owner(Step step) => grains.Maintained(key, step.Owner.ToString());

    private async Task StartDueStepsAsync()
    {
        if (_goals.Values.Any(goal => !goal.Task.IsCompleted))
        {
            locks.RequestUpkeep(key.Name);
        }

        if (!_turns.AreNeeded)
        {
            StartSteps().ForEach(step => step.Ignore());
        }
        else if (_due.Count > 0 && _turns.MayAsk(_plan!.Table) && locks.MayDoUpkeep(key.Name))
        {
            await using var turn = await TableTurn.TakeAsync(
                grains.Table(key),
                TurnKind.Upkeep,
                CancellationToken.None
            );
            var table = await catalog.Open(key.Name).NewestAsync(key);
            NoteVersion(table.Version);
            await _turns.UseAsync(table, PlanAndRunAsync);
        }

        async Task PlanAndRunAsync()
        {
            await PlanAsync();
            await Task.WhenAll(StartSteps());
        }
    }

    /// <summary>Starts as many due steps as there is room for, and gives the tasks that follow them.</summary>
    private List<Task> StartSteps()
    {
        var started = new List<Task>();
        while (
            !IsStopped && _due.TryPeek(out var step) && HasRoomFor(step) && locks.TryBeginUpkeep(key.Name) is { } upkeep
        )
        {
            _due.Dequeue();
            var order = new StepOrder(Guid.NewGuid(), _plan!.Table.Version, step.AsOrdered().ToJson());
            started.Add(FollowAsync(order, step, upkeep));
        }

        return started;
    }

    private bool HasRoomFor(Step step)
    {
        var isSmall = SmallSteps.Includes(step);
        var alike = _running.Values.Count(running => SmallSteps.Includes(running.Step) == isSmall);
        return alike < Math.Max(1, silos.Active.Length) * (isSmall ? SmallSteps.PerSilo : SmallSteps.WorkingAtOnce);
    }

    /// <summary>Has the step's partition run it, and polls until it ends.</summary>
    private async Task FollowAsync(StepOrder order, Step step, IDisposable? upkeep)
    {
        _running[order.Id] = (order, step);
        try
        {
            StepOutcome? outcome;
            while ((outcome = await Owner(step).RunAsync(order)) is null)
            {
                if (IsStopped)
                {
                    return;
                }
            }

            NoteVersion(outcome.Version);
            _retries = new Retries();
            if (outcome.WasStale)
            {
                _turns.NoteStaleStep(order.Version, await catalog.Open(key.Name).AtLeastAsync(key, outcome.Version));
            }

            if (outcome.Problem is { } problem)
            {
                LogProblem(key.Name, problem.Message);
                var recorded = await grains.Table(key).CommitAsync(new RecordProblem(problem));
                NoteVersion(recorded.Version);
                Array.ForEach(problem.Files, path => _problems[path] = problem);
            }
        }
        catch (Exception error)
        {
            await BackOffAsync(error);
        }
        finally
        {
            upkeep?.Dispose();
            _running.Remove(order.Id);
            Advance();
        }
    }

    [LoggerMessage(LogLevel.Error, "Maintenance of table {Table} goes on without some files. {Problem}")]
    private partial void LogProblem(string table, string problem);
}
