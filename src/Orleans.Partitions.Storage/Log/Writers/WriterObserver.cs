using Orleans.Partitions.Core.Maintenance.Habits;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log.Writers;

/// <summary>
/// Follows a table's log to learn its other writers' habit, and to notice a conflict that one of them has missed. Each
/// entry is read once, and no call reads more than two stretches of them, however old the table is.
/// </summary>
internal sealed class WriterObserver(IObjectStore table, TimeProvider time)
{
    private const int LongestStretch = 5000;

    // Unless something was learnt, the record is stored again only after this many versions.
    private const int VersionsBetweenSaves = 200;

    // A job that misses a conflict was running when we committed, so only our latest replacements can be concerned.
    private const int MostReplacements = 256;
    private static readonly long LongestJob = (long)TimeSpan.FromDays(2).TotalMilliseconds;

    private readonly LogFiles _log = new(table);
    private readonly Lock _gate = new();

    // The paths that our commits replaced, by version. They are read only once another writer removes a file.
    private readonly Dictionary<long, HashSet<string>> _replaced = [];
    private Task _lastCall = Task.CompletedTask;
    private WriterRecord? _record;
    private WriterRecord? _saved;

    /// <summary>Whether it has been asked about that table before.</summary>
    public bool IsFollowing(Snapshot head) => _record?.TableId == head.Metadata.Id;

    /// <summary>What is known up to that version at least.</summary>
    /// <param name="head">The table.</param>
    /// <param name="mayWrite">Whether what is learnt may be stored with the table.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public Task<WriterRecord> ObserveAsync(Snapshot head, bool mayWrite, CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            var call = ObserveAfterAsync(_lastCall);
            _lastCall = call;
            return call;
        }

        async Task<WriterRecord> ObserveAfterAsync(Task earlier)
        {
            await earlier.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
            _record = await CatchUpAsync(head, cancellationToken);
            await (mayWrite ? SaveIfDueAsync(_record, head) : Task.CompletedTask);
            return _record;
        }
    }

    private async Task<WriterRecord> CatchUpAsync(Snapshot head, CancellationToken cancellationToken)
    {
        var record = IsFollowing(head) ? _record! : await LoadAsync(head, cancellationToken);

        // After a long absence, a missed conflict lies at the start of what is new, and the habit at its end.
        var recent = head.Version + 1 - LongestStretch;
        if (record.NextVersion < recent && !record.Replacements.IsEmpty)
        {
            var last = Math.Min(recent, record.NextVersion + LongestStretch) - 1;
            record = await LearnAsync(record, record.NextVersion, last, cancellationToken);
        }

        record = await LearnAsync(record, Math.Max(record.NextVersion, recent), head.Version, cancellationToken);
        return record with { NextVersion = Math.Max(record.NextVersion, head.Version + 1) };
    }

    private async Task<WriterRecord> LoadAsync(Snapshot head, CancellationToken cancellationToken)
    {
        _replaced.Clear();
        var stored = await WriterRecord.ReadAsync(table, head.Metadata.Id, cancellationToken);

        // A record can be ahead of a log that was put back from a backup.
        var last = stored.NextVersion - 1;
        var fits = last <= head.Version || await _log.ExistsAsync(LogPaths.Entry(last), cancellationToken);
        return _saved = fits ? stored : new WriterRecord(head.Metadata.Id);
    }

    /// <summary>Reads a stretch from its end, since its start may have been cleaned away, and learns from it.</summary>
    private async Task<WriterRecord> LearnAsync(
        WriterRecord record,
        long first,
        long last,
        CancellationToken cancellationToken
    )
    {
        var entries = new Stack<EntryDigest>();
        for (var newest = last; newest >= first; newest -= LogFiles.Parallelism)
        {
            var versions = Enumerable.Sequence(newest, Math.Max(first, newest - LogFiles.Parallelism + 1), -1);
            var read = await Task.WhenAll(versions.Select(version => ReadAsync(version, cancellationToken)));
            read.OfType<EntryDigest>().ToList().ForEach(entries.Push);
            if (read.All(entry => entry is null))
            {
                break;
            }
        }

        foreach (var entry in entries)
        {
            record = await AfterAsync(record, entry, cancellationToken);
        }

        _replaced.Keys.Except(record.Replacements.Keys).ToList().ForEach(version => _replaced.Remove(version));
        return record;
    }

    private async Task<WriterRecord> AfterAsync(
        WriterRecord record,
        EntryDigest entry,
        CancellationToken cancellationToken
    )
    {
        if (entry.IsRestore)
        {
            // The files that we replaced may be live again.
            var mends = !(entry.Info.RestoredVersion >= record.Conflict?.Version);
            return record with
            {
                Conflict = mends ? null : record.Conflict,
                Replacements = record.Replacements.Clear(),
            };
        }

        if (entry.IsOurs)
        {
            return AfterOurs(record, entry);
        }

        if (!entry.IsChange)
        {
            return entry.DataChange ? record with { Habit = record.Habit with { LastAppend = entry.Time } } : record;
        }

        var change = new WriterChange(entry.Time, entry.Operation, entry.Info.Duration);
        return record with
        {
            Habit = record.Habit.After(change, entry.Partitions),
            Conflict = record.Conflict ?? await FindConflictAsync(record, entry, cancellationToken),
        };
    }

    private static WriterRecord AfterOurs(WriterRecord record, EntryDigest entry)
    {
        if (entry.Removed.Count == 0)
        {
            return record;
        }

        var recent = record.Replacements.Where(earlier => entry.Time - earlier.Value < LongestJob);
        var kept = recent.TakeLast(MostReplacements - 1);
        return record with
        {
            Replacements = record.Replacements.Clear().AddRange(kept).SetItem(entry.Version, entry.Time),
            Habit = entry.DataChange ? record.Habit : record.Habit with { LastRewrite = entry.Time },
            Conflict = entry.Operation == "OVERWRITE" ? null : record.Conflict,
        };
    }

    private async Task<MissedConflict?> FindConflictAsync(
        WriterRecord record,
        EntryDigest entry,
        CancellationToken cancellationToken
    )
    {
        var candidates = record.Replacements.Where(ours =>
            entry.Removed.Count > 0 && entry.Time - ours.Value < LongestJob
        );
        foreach (var (version, _) in candidates)
        {
            if (!_replaced.TryGetValue(version, out var paths))
            {
                var ours = await ReadAsync(version, cancellationToken);
                _replaced[version] = paths = ours is null ? [] : [.. ours.Removed.Except(ours.Kept)];
            }

            if (paths.Count < entry.Removed.Count ? entry.Removed.Overlaps(paths) : paths.Overlaps(entry.Removed))
            {
                return new MissedConflict(entry.Version, entry.Operation, entry.Info.Engine, version);
            }
        }

        return null;
    }

    /// <summary>Null if the entry is missing or damaged. <c>verify</c> reports such damage.</summary>
    private async Task<EntryDigest?> ReadAsync(long version, CancellationToken cancellationToken)
    {
        var path = LogPaths.Entry(version);
        try
        {
            return await table.ReadAsync(path, cancellationToken) is { } entry
                ? EntryDigest.Of(version, entry, table.Locate(path), time.GetUtcNow().ToUnixTimeMilliseconds())
                : null;
        }
        catch (TableDamagedException)
        {
            return null;
        }
    }

    private async Task SaveIfDueAsync(WriterRecord record, Snapshot head)
    {
        // Once the record is stored with a replacement of ours, a restart looks at the entries that follow it.
        var isDue =
            record.Conflict != _saved!.Conflict
            || record.Habit.Changes != _saved.Habit.Changes
            || record.Replacements.Values.LastOrDefault() - _saved.Replacements.Values.LastOrDefault() > LongestJob / 2
            || record.NextVersion - _saved.NextVersion >= VersionsBetweenSaves;
        if (!isDue || !await _log.HoldsAsync(head, CancellationToken.None))
        {
            return;
        }

        await table.PutAsync(WriterRecord.Path, record.ToBytes(), CancellationToken.None);
        _saved = record;

        // A drop that ran meanwhile must not leave the record behind.
        if (!await _log.HoldsAsync(head, CancellationToken.None))
        {
            await table.DeleteAsync(WriterRecord.Path, CancellationToken.None);
        }
    }
}
