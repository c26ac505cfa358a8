using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Maintenance;

// A caller that waits for the table to settle has a goal, which each plan checks.
internal sealed partial class MaintenanceScheduler
{
    // A goal whose caller has not polled for this long is dropped.
    private static readonly TimeSpan GoalTimeout = TimeSpan.FromMinutes(1);

    private readonly Dictionary<Guid, SettleGoal> _goals = [];

    /// <inheritdoc cref="IStatisticsGrain.SettleAsync"/>
    public async Task<long?> SettleAsync(Guid id, long version, bool fully)
    {
        if (!_goals.TryGetValue(id, out var goal))
        {
            var log = catalog.Open(key.Name);
            var table = FoundNoTable ? await log.NewestAsync(key) : await log.AtLeastAsync(key, version);
            table.Layout.RequireUnbroken();
            goal = new SettleGoal(table, version, fully) { LastPolledAt = time.GetTimestamp() };
            _goals[id] = goal;
            NoteVersion(version);
            _planningPeriod = TimeSpan.Zero;
            if (fully)
            {
                // The user may have restored the files, so they are tried again.
                _problems.Clear();
            }

            Advance();
        }

        goal.LastPolledAt = time.GetTimestamp();
        if (!await Polling.EndsAsync(goal.Task, Polling.Timeout / 4))
        {
            return IsStopped ? throw new AttemptLostException("The statistics grain is stopping.") : goal.RowsLeft;
        }

        _goals.Remove(id);
        await goal.Task;
        return null;
    }

    private void FailGoals(Exception error)
    {
        foreach (var goal in _goals.Values)
        {
            goal.TrySetException(error);
        }
    }

    // A stuck file fails a settle, which cannot keep its promise. It does not fail a load, which is not to blame.
    private void Complete(SettleGoal goal, TableState table, string[] stuck)
    {
        var problem = stuck
            .Where(path => goal.Fully && table.IsLive(path) && goal.Covers(table.Snapshot.Files[path]))
            .Select(_problems.GetValueOrDefault)
            .FirstOrDefault();
        if (goal.Fully && table.Writers?.Conflict is { } conflict)
        {
            goal.TrySetException(new TableConflictException(conflict.Describe()));
        }
        else if (problem is null)
        {
            goal.TrySetResult();
        }
        else if (problem.IsDamage)
        {
            goal.TrySetException(new TableDamagedException(problem.Message));
        }
        else
        {
            goal.TrySetException(new InvalidInputException(problem.Message));
        }
    }
}
