using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Tables;

/// <summary>
/// Deletes the data files that a table no longer needs.
/// <list type="number">
/// <item>Note the time, and list the Parquet files and vector files.</item>
/// <item>
/// Only then load the newest version, and set its live files aside. In this order, a listed file that was already too
/// old to be committed, and is not live now, can become live only by a restore.
/// </item>
/// <item>Ask <see cref="VacuumSweep"/> which of the rest may go.</item>
/// <item>Delete those under a <see cref="FileIntent"/>, sparing any that a restore has asked for meanwhile.</item>
/// </list>
/// </summary>
internal static class Vacuum
{
    /// <summary>An attempt older than this must not commit, because a vacuum may have taken its files.</summary>
    public static readonly TimeSpan LongestAttempt = TimeSpan.FromHours(24);

    /// <summary>How far the clocks of storage and silos may differ.</summary>
    public static readonly TimeSpan ClockSkew = TimeSpan.FromHours(1);

    /// <summary>The files that were deleted, or in a dry run would be, in the order of their paths.</summary>
    /// <param name="table">The table's store.</param>
    /// <param name="snapshot">Any version of the table.</param>
    /// <param name="retain">How long a removed file is kept. Null leaves that to the table.</param>
    /// <param name="dryRun">Whether to delete nothing.</param>
    /// <param name="time">The clock.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static async Task<IReadOnlyList<ObjectInfo>> RunAsync(
        IObjectStore table,
        Snapshot snapshot,
        TimeSpan? retain,
        bool dryRun,
        TimeProvider time,
        CancellationToken cancellationToken
    )
    {
        if (retain < TimeSpan.Zero)
        {
            throw new InvalidOptionException("The retention cannot be negative.");
        }

        var now = time.GetUtcNow();
        var candidates = await DataFolders
            .ListAllAsync(table, cancellationToken)
            .ToDictionaryAsync(file => file.Path, cancellationToken: cancellationToken);

        var newest = await NewestAsync(new DeltaLog(table, time), snapshot, cancellationToken);
        newest.RequireWritable();
        foreach (var path in DataObjects.NeededBy(table, newest))
        {
            candidates.Remove(path);
        }

        var sweep = new VacuumSweep(table, newest, candidates, now, new RetentionPolicy(newest).ForVacuum(retain));
        var dead = await sweep.FindDeadAsync(cancellationToken);
        if (!dryRun)
        {
            var paths = dead.Select(file => file.Path);
            var deleted = await FileIntent.DeleteAsync(table, paths, SpareRestoredAsync, cancellationToken);
            dead.RemoveAll(file => !deleted.Contains(file.Path));
            await CleanupRecord.NoteFreedAsync(table, newest, dead.Sum(file => file.Length), cancellationToken);
        }

        return [.. dead.OrderBy(file => file.Path, StringComparer.Ordinal)];

        async Task SpareRestoredAsync(HashSet<string> paths)
        {
            var latest = await NewestAsync(new DeltaLog(table, time), newest, cancellationToken);
            paths.ExceptWith(DataObjects.NeededBy(table, latest));

            // A file that came back and has left again starts its retention anew.
            var entries = EntryWalk.ReadAsync(
                new LogFiles(table),
                newest.Version + 1,
                latest.Version,
                cancellationToken
            );
            await foreach (var (_, commit) in entries)
            {
                paths.ExceptWith(DataObjects.AddedBy(table, commit));
            }
        }
    }

    private static async Task<Snapshot> NewestAsync(DeltaLog log, Snapshot known, CancellationToken cancellationToken)
    {
        var newest = await log.LoadAsync(version: null, cancellationToken);
        if (newest is null || newest.Metadata.Id != known.Metadata.Id || newest.Version < known.Version)
        {
            throw new TableConflictException(
                "The table was dropped or replaced during the vacuum, which deleted nothing."
            );
        }

        return newest;
    }
}
