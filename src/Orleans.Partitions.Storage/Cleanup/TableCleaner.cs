using Orleans.Partitions.Storage.Inputs;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// One clean-up of a table. It deletes what only expired versions need, and costs in proportion to the commits that
/// have been made, or have expired, since the last one.
/// <list type="number">
/// <item>Read the new entries, to count their bytes and to note those that bring removed files back.</item>
/// <item>
/// Read the entries that have expired, oldest first, and delete the files that they removed. Before each batch, look at
/// the newest version again, and spare the files that are live or that a later entry brought back.
/// A <see cref="FileIntent"/> keeps a restore that is under way from losing its files.
/// </item>
/// <item>Only then delete those entries, through <see cref="LogCleaner"/>, and the layouts that they named.</item>
/// <item>Now and then, list the data folder for files that no entry names, through <see cref="Sweep"/>.</item>
/// </list>
/// Every step can be done twice, so a clean-up can be stopped or killed at any point, and two can run at once.
/// </summary>
/// <param name="table">The table's store.</param>
/// <param name="time">The clock.</param>
/// <param name="readNewest">
/// Gives the table as it is now, or null if there is none. By default it loads the table.
/// </param>
internal sealed partial class TableCleaner(
    IObjectStore table,
    TimeProvider time,
    Func<Task<Snapshot?>>? readNewest = null
)
{
    private readonly LogFiles _log = new(table);
    private Snapshot _head = null!;
    private CleanupRecord _record = null!;

    /// <summary>Cleans the table, and returns the record that results. Null if there is no table.</summary>
    /// <exception cref="TableConflictException">The table was dropped or replaced meanwhile.</exception>
    public async Task<CleanupRecord?> RunAsync(CancellationToken cancellationToken)
    {
        var now = time.GetUtcNow();
        if (await ReadNewestAsync(cancellationToken) is not { } head)
        {
            return null;
        }

        head.RequireWritable();
        _head = head;
        var stored = await CleanupRecord.ReadAsync(table, head, cancellationToken);
        _record = stored.NoLaterThan(now.ToUnixTimeMilliseconds());
        try
        {
            await CountAsync(cancellationToken);
            await VacuumAsync(now, cancellationToken);
            await CleanLogIfDueAsync(now, cancellationToken);
            await SweepIfDueAsync(now, cancellationToken);
            _record = _record with { TimesCutShort = 0 };
        }
        catch (OperationCanceledException)
        {
            _record = _record with { TimesCutShort = stored.TimesCutShort + 1 };
            throw;
        }
        finally
        {
            var hasChanged = _record != stored;
            _record = _record with { RanAt = now.ToUnixTimeMilliseconds() };
            await (hasChanged ? _record.WriteAsync(table, _head) : Task.CompletedTask);
        }

        return _record;
    }

    private Task<Snapshot?> ReadNewestAsync(CancellationToken cancellationToken) =>
        readNewest?.Invoke() ?? new DeltaLog(table, time).LoadAsync(version: null, cancellationToken);

    /// <summary>Step 1.</summary>
    private async Task CountAsync(CancellationToken cancellationToken)
    {
        var entries = EntryWalk.ReadAsync(_log, _record.NextToCount, _head.Version, cancellationToken);
        await foreach (var (version, commit) in entries)
        {
            _record = _record.Counting(version, commit);
        }

        _record = _record with { NextToCount = _head.Version + 1 };
    }

    /// <summary>Step 2.</summary>
    private async Task VacuumAsync(DateTimeOffset now, CancellationToken cancellationToken)
    {
        var batch = new List<Removal>();
        var next = _head.Version + 1;
        long? nextAt = null;
        long? inputRecord = null;
        var retention = new RetentionPolicy(_head);
        var entries = EntryWalk.ReadAsync(_log, _record.NextToVacuum, _head.Version, cancellationToken);
        await foreach (var (version, commit) in entries)
        {
            var committed = await CommittedAtAsync(version, commit, now, cancellationToken);
            var keptFor =
                commit is { Removed.Count: 0, Feed.Count: 0 } && retention.Log < retention.Files
                    ? retention.Log
                    : retention.Files;
            if (committed > RetentionPolicy.Expiry(now, keptFor))
            {
                (next, nextAt) = (version, committed);
                break;
            }

            inputRecord = InputRecord.IdSetBy(commit) ?? inputRecord;
            batch.AddRange(DataObjects.ReleasedBy(table, commit).Select(path => new Removal(path, version)));
            if (batch.Count is 0 or >= FilesPerBatch)
            {
                await DeleteReleasedAsync(batch, retention, cancellationToken);
                _record = _record.VacuumedBefore(version + 1);
                batch.Clear();
            }
        }

        await DeleteReleasedAsync(batch, retention, cancellationToken);
        _record = _record.VacuumedBefore(next) with { NextToVacuumAt = nextAt };
        if (inputRecord is { } oldestKept)
        {
            await InputRecordCleaner.RunAsync(table, oldestKept, ReadRestoredRecordsAsync, cancellationToken);
        }

        async Task<IEnumerable<long>> ReadRestoredRecordsAsync()
        {
            await CatchUpAsync(retention, cancellationToken);
            var restores = _restoredInputRecords.Where(restore => restore.Version >= next);
            return restores.Select(restore => restore.Id);
        }
    }

    /// <summary>Deletes what consecutive expired commits let go of, but no vector file that is still shared.</summary>
    private async Task DeleteReleasedAsync(
        List<Removal> released,
        RetentionPolicy retention,
        CancellationToken cancellationToken
    )
    {
        if (released is [.., var last])
        {
            var paths = released.Select(removal => removal.Path);
            var shared = await SharedVectorFiles.StillNeededAsync(table, paths, last.Version, cancellationToken);
            await DeleteAsync(released.Where(removal => !shared.Contains(removal.Path)), retention, cancellationToken);
        }
    }

    /// <summary>
    /// When an entry was committed: the later of what it says and what storage says, so that a writer whose clock is
    /// slow loses nothing. A time that is still to come is ignored, or it would hold up all the entries after it.
    /// </summary>
    private async Task<long> CommittedAtAsync(
        long version,
        Commit commit,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var entry = await table.StatAsync(LogPaths.Entry(version), cancellationToken);
        var stored = entry?.Modified.ToUnixTimeMilliseconds() ?? commit.Timestamp;
        return commit.Timestamp > now.ToUnixTimeMilliseconds() ? stored : Math.Max(stored, commit.Timestamp);
    }

    /// <summary>Step 3.</summary>
    private async Task CleanLogIfDueAsync(DateTimeOffset now, CancellationToken cancellationToken)
    {
        if (!new CleanupSchedule(_record, _head).IsLogCleaningDue(now.ToUnixTimeMilliseconds()))
        {
            return;
        }

        var cleaner = new LogCleaner(table, _head, time);
        await cleaner.CheckpointExpiredAsync(_record.NextToVacuum - 1, cancellationToken);
        var left = await cleaner.CleanAsync(_record.NextToVacuum - 1, cancellationToken);
        await LayoutCleaner.RunAsync(table, _head, cancellationToken);
        _record = _record with
        {
            LogCleanedAt = now.ToUnixTimeMilliseconds(),
            CountedAtLogCleaning = _record.NextToCount,
            VacuumedAtLogCleaning = _record.NextToVacuum,
            OldestVersion = left.Min(item => LogPaths.VersionOf(item.Path)) ?? 0,
            LogBytes = left.Where(item => !(LogPaths.VersionOf(item.Path) > _head.Version)).Sum(item => item.Length),
        };
    }

    /// <summary>Step 4.</summary>
    private async Task SweepIfDueAsync(DateTimeOffset now, CancellationToken cancellationToken)
    {
        if (now.ToUnixTimeMilliseconds() < new CleanupSchedule(_record, _head).SweepAt)
        {
            return;
        }

        var retention = new RetentionPolicy(_head);
        var storageTime = await ReadStorageClockAsync(cancellationToken);
        var (candidates, replacedBytes) = await Sweep.ListAsync(table, _head, storageTime, cancellationToken);
        _record = _record with { ReplacedBytes = replacedBytes };

        // As in a vacuum by hand, the newest version is read after the listing.
        await CatchUpAsync(retention, cancellationToken);
        foreach (var path in DataObjects.NeededBy(table, _head))
        {
            candidates.Remove(path);
        }

        var judgedAt = _head.Version;
        var dead = await new VacuumSweep(table, _head, candidates, now, retention.Files).FindDeadAsync(
            cancellationToken
        );
        await DeleteAsync(dead.Select(file => new Removal(file.Path, judgedAt + 1)), retention, cancellationToken);
        _record = _record with { SweptAt = now.ToUnixTimeMilliseconds() };
    }

    /// <summary>
    /// Stores the record, and gives the time that storage puts on it. A process whose own clock is a day ahead would
    /// take a file that is about to be committed for an abandoned one.
    /// </summary>
    private async Task<DateTimeOffset> ReadStorageClockAsync(CancellationToken cancellationToken)
    {
        await _record.WriteAsync(table, _head);
        var stored = await table.StatAsync(CleanupRecord.Path, cancellationToken);
        return stored?.Modified
            ?? throw new TableConflictException("The table was dropped or replaced during its clean-up.");
    }
}
