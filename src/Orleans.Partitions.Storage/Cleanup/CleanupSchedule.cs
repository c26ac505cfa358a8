using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// When a table's clean-up, and each of its two listings, is due. Times are in milliseconds since 1970.
/// </summary>
/// <param name="record">How far clean-up has come.</param>
/// <param name="head">The table's newest version.</param>
internal sealed class CleanupSchedule(CleanupRecord record, Snapshot head)
{
    // A table that changes is cleaned this many times in each retention, and so holds that share more than it must.
    private const int RunsPerRetention = 12;
    private const int LeastRunsPerRetention = 4;

    // This many commits have written enough checkpoints for some to be thinned out.
    private const int ManyCommits = 500;

    // A listing of the log waits until one in this many of its entries is new, or has expired.
    private const int EntriesPerChange = 8;

    private static readonly TimeSpan LongestPeriod = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan ShortestSweepPeriod = TimeSpan.FromDays(1);
    private static readonly TimeSpan LongestSweepPeriod = TimeSpan.FromDays(7);

    private readonly RetentionPolicy _retention = new(head);

    /// <summary>When the data folder is next listed for the files of failed attempts.</summary>
    public long SweepAt =>
        After(record.SweptAt, Clamp(Retention / LeastRunsPerRetention, ShortestSweepPeriod, LongestSweepPeriod));

    private TimeSpan Retention => _retention.Files < _retention.Log ? _retention.Files : _retention.Log;

    /// <summary>When the next clean-up is due, if the table stays as it is. Null if it must not be cleaned.</summary>
    public long? RunAt(TimeSpan shortestPeriod)
    {
        if (head.Protocol.WriteRefusal(head.Metadata) is not null)
        {
            return null;
        }

        // An adopted table's past is its owner's, until they say for how long it is to be kept.
        if (head.Metadata is { IsAdopted: true, AdoptedKeepVersions: null })
        {
            return null;
        }

        var newCommits = head.Version + 1 - record.NextToCount;
        if (record.TimesCutShort > 0 || newCommits >= ManyCommits)
        {
            return After(record.RanAt, shortestPeriod);
        }

        var earliest = After(record.RanAt, Clamp(Retention / RunsPerRetention, shortestPeriod, LongestPeriod));
        if (newCommits > 0)
        {
            return earliest;
        }

        var latest = Math.Min(SweepAt, After(record.RanAt, Retention / LeastRunsPerRetention));
        var nextExpiry = record.NextToVacuumAt is { } committed ? After(committed, _retention.Files) : latest;
        return Math.Max(earliest, Math.Min(nextExpiry, latest));
    }

    /// <summary>Whether enough has changed in the log to be worth a listing of it.</summary>
    public bool IsLogCleaningDue(long now)
    {
        if (!_retention.CleansLog)
        {
            return false;
        }

        var enough = (record.NextToCount - record.OldestVersion) / EntriesPerChange;
        var added = record.NextToCount - record.CountedAtLogCleaning;
        var vacuumed = record.NextToVacuum - record.VacuumedAtLogCleaning;
        if (added >= Math.Max(ManyCommits, enough) || vacuumed > enough)
        {
            return true;
        }

        // Where entries are kept longer than files, they expire with nothing being vacuumed.
        var mayHaveExpired = vacuumed > 0 || _retention.Log > _retention.Files;
        return mayHaveExpired && now >= After(record.LogCleanedAt, _retention.Log / LeastRunsPerRetention);
    }

    private static long After(long time, TimeSpan pause) => time + (long)pause.TotalMilliseconds;

    private static TimeSpan Clamp(TimeSpan value, TimeSpan least, TimeSpan most) =>
        new(Math.Max(least.Ticks, Math.Min(value.Ticks, most.Ticks)));
}
