using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Decides when upkeep works in turns with the changes of rows, and how often it may ask for one.</summary>
/// <remarks>
/// A step normally works without a turn, and is thrown away if a change edits one of its files meanwhile. Under a
/// stream of changes every step would be. So once one has been lost, steps are planned and run in turns of their own,
/// during which changes wait. Those turns take a quarter of the time at most, and end when the changes do.
/// </remarks>
/// <param name="time">Real time, since what is measured is the work of other threads.</param>
internal sealed class UpkeepTurns(TimeProvider time)
{
    private const int RestPerTurn = 3;

    // After this long, steps try working without a turn again, in case the changes have moved on to other files.
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(1);

    // A rest ends early if no change has used it for this long.
    private static readonly TimeSpan UnusedRest = TimeSpan.FromSeconds(1);

    private long? _lostAt;
    private long _restingSince;
    private TimeSpan _rest;

    /// <summary>The version of the last change before the last turn.</summary>
    private long _changeBeforeTurn = -1;

    public bool AreNeeded => _lostAt is { } lost && time.GetElapsedTime(lost) < Memory;

    /// <summary>Notes that a step which was planned from that version has been thrown away.</summary>
    public void NoteStaleStep(long plannedFrom, TableState table)
    {
        if (LastChange(table) > plannedFrom)
        {
            _lostAt = time.GetTimestamp();
        }
    }

    public bool MayAsk(TableState table)
    {
        var rested = time.GetElapsedTime(_restingSince);
        return rested >= _rest || (rested >= UnusedRest && LastChange(table) == _changeBeforeTurn);
    }

    /// <summary>Does the work of a turn that has come with the table in that state.</summary>
    public async Task UseAsync(TableState table, Func<Task> work)
    {
        _lostAt = LastChange(table) == _changeBeforeTurn ? null : _lostAt;
        _changeBeforeTurn = LastChange(table);
        var started = time.GetTimestamp();
        await work();
        _rest = RestPerTurn * time.GetElapsedTime(started);
        _restingSince = time.GetTimestamp();
    }

    private static long LastChange(TableState table) => LedgerMarks.LastChange(table.Snapshot)?.Sequence ?? -1;
}
