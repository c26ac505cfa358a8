using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Server.Locks;

namespace Orleans.Partitions.Server.Changes.Turns;

/// <summary>
/// Has a table's changes and the commits of its rewrites take turns, so that neither wastes the other's work. It lives
/// in the table grain, and is lost with it. That is safe, because each commit is checked whoever has the turn.
/// </summary>
/// <remarks>
/// Changes go one at a time, in the order in which they asked. Rewrites share a turn, which waits for one change at
/// most. Appends need no turn. The first in the queue also takes the <see cref="ITurnLock"/>, which extends the order
/// to the other processes that share a folder.
/// </remarks>
/// <param name="processLock">The lock between processes.</param>
/// <param name="time">Real time, since the waits are for other threads and processes.</param>
internal sealed class TurnQueue(ITurnLock processLock, TimeProvider time) : IDisposable
{
    /// <summary>A holder that has not called for this long is taken to be dead.</summary>
    public static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(15);

    private static readonly TimeSpan LockPause = TimeSpan.FromMilliseconds(5);

    private readonly List<Turn> _turns = [];
    private Task _granting = Task.CompletedTask;

    /// <inheritdoc cref="Client.Protocol.ITableGrain.TakeTurnAsync"/>
    public async Task<bool> TakeAsync(Guid holder, TurnKind kind)
    {
        var turn = Join(holder, kind);
        turn.Planners.Add(holder);
        return await WaitAsync(turn);
    }

    /// <summary>
    /// Asks for the turn in which a finished rewrite is committed. False if it has not come within a poll.
    /// </summary>
    public Task<bool> TakeForCommitAsync(Guid holder) => WaitAsync(Join(holder, TurnKind.Upkeep));

    public void End(Guid holder)
    {
        foreach (var turn in _turns)
        {
            turn.Holders.Remove(holder);
            turn.Planners.Remove(holder);
        }

        Advance();
    }

    public void Dispose()
    {
        _turns.Clear();
        processLock.Release();
    }

    private Turn Join(Guid holder, TurnKind kind)
    {
        var turn = _turns.Find(known => known.Holders.ContainsKey(holder)) ?? PlaceFor(kind);
        turn.Holders[holder] = time.GetTimestamp();
        return turn;
    }

    private Turn PlaceFor(TurnKind kind)
    {
        if (kind == TurnKind.Upkeep && _turns.Find(TakesMoreRewrites) is { } shared)
        {
            return shared;
        }

        var firstChange = _turns.FindIndex(other => other.Kind == TurnKind.Change);
        var turn = new Turn(kind);
        _turns.Insert(kind == TurnKind.Upkeep && firstChange >= 0 ? firstChange + 1 : _turns.Count, turn);
        return turn;
    }

    // Rewrites that overlap one another could otherwise keep a turn for ever.
    private bool TakesMoreRewrites(Turn turn) =>
        turn.Kind == TurnKind.Upkeep
        && (!turn.HasCome || turn.Planners.Count > 0 || (_turns.Count == 1 && !processLock.IsAwaited()));

    private async Task<bool> WaitAsync(Turn turn)
    {
        var silent = _turns
            .SelectMany(other => other.Holders)
            .Where(holder => time.GetElapsedTime(holder.Value) > LongestSilence)
            .Select(holder => holder.Key)
            .ToList();
        silent.ForEach(End);
        Advance();
        processLock.Renew();
        return turn.HasCome || await Polling.EndsAsync(turn.Task);
    }

    private void Advance()
    {
        if (_turns is [] or [{ Holders.Count: 0 }, ..])
        {
            processLock.Release();
        }

        _turns.RemoveAll(turn => turn.Holders.Count == 0);
        if (_granting.IsCompleted)
        {
            _granting = GrantFirstAsync();
        }
    }

    private async Task GrantFirstAsync()
    {
        while (_turns is [{ HasCome: false } first, ..])
        {
            if (processLock.TryTake())
            {
                first.SetResult();
            }
            else
            {
                await Task.Delay(LockPause, time);
            }
        }
    }
}
