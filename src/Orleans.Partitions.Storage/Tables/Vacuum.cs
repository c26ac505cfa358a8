using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Tables;

/// <summary>
/// Deletes data files that are not live. One that the log removed goes when its retention is over. One that the log
/// does not mention may belong to a write that is under way, and goes only when no attempt could still commit it.
/// </summary>
internal static class Vacuum
{
    /// <summary>An attempt older than this must not commit.</summary>
    public static readonly TimeSpan LongestAttempt = TimeSpan.FromHours(24);

    private const int EntriesAtOnce = 256;

    // Storage and silos have different clocks.
    private static readonly TimeSpan Skew = TimeSpan.FromHours(1);

    /// <summary>The files deleted, or that would be, in order. The snapshot need not be the newest.</summary>
    public static async Task<IReadOnlyList<ObjectInfo>> RunAsync(
        IObjectStore table,
        Snapshot snapshot,
        TimeSpan retain,
        bool dryRun,
        TimeProvider time,
        CancellationToken cancellationToken
    )
    {
        if (retain < TimeSpan.Zero)
        {
            throw new InvalidOptionException("The retention cannot be negative.");
        }

        // In this order: a file that is listed, too old to commit by now, and not live afterwards, will never be live.
        var now = time.GetUtcNow();
        var candidates = await ListAsync(table, cancellationToken);
        snapshot = await NewestAsync(new DeltaLog(table, time), snapshot, cancellationToken);
        snapshot.RequireWritable();
        foreach (var path in snapshot.Files.Keys)
        {
            candidates.Remove(LogPaths.ToObjectPath(path));
        }

        var dead = await new Sweep(table, candidates, now, retain).FindDeadAsync(snapshot.Version, cancellationToken);
        if (!dryRun)
        {
            await TableFolder.DeleteAsync(table, dead.Select(file => file.Path).ToAsyncEnumerable(), cancellationToken);
        }

        return [.. dead.OrderBy(file => file.Path, StringComparer.Ordinal)];
    }

    private static async Task<Snapshot> NewestAsync(
        DeltaLog log,
        Snapshot snapshot,
        CancellationToken cancellationToken
    ) =>
        await log.LoadAsync(version: null, cancellationToken) is { } newest
        && newest.Metadata.Id == snapshot.Metadata.Id
        && newest.Version >= snapshot.Version
            ? newest
            : throw new TableConflictException(
                "The table was dropped or replaced during the vacuum, which deleted nothing."
            );

    private static async Task<Dictionary<string, ObjectInfo>> ListAsync(
        IObjectStore table,
        CancellationToken cancellationToken
    )
    {
        var files = new Dictionary<string, ObjectInfo>();
        await foreach (
            var name in table
                .ListTopAsync(cancellationToken)
                .Where(name => ObjectPath.IsValid(name) && name[0] is not ('_' or '.'))
        )
        {
            var found = await table.StatAsync(name, cancellationToken) is { } top
                ? [top]
                : await table.ListAsync(name, after: null, cancellationToken).ToListAsync(cancellationToken);
            found
                .FindAll(file => file.Path.EndsWith(".parquet", StringComparison.Ordinal))
                .ForEach(file => files[file.Path] = file);
        }

        return files;
    }

    /// <summary>Reads the log backwards until it has told all that it can of the files that are not live.</summary>
    private sealed class Sweep(
        IObjectStore table,
        Dictionary<string, ObjectInfo> unexplained,
        DateTimeOffset now,
        TimeSpan retain
    )
    {
        private readonly LogFiles _log = new(table);
        private readonly List<ObjectInfo> _dead = [];

        public async Task<List<ObjectInfo>> FindDeadAsync(long head, CancellationToken cancellationToken)
        {
            var (next, oldestRead) = (head, now.ToUnixTimeMilliseconds());
            while (next >= 0 && unexplained.Count > 0)
            {
                var commits = await _log.ReadRunAsync(
                    next,
                    Math.Max(0, next - EntriesAtOnce + 1),
                    step: -1,
                    cancellationToken
                );
                if (commits.Count == 0)
                {
                    return await AtStartOfLogAsync(oldestRead, cancellationToken);
                }

                Explain(
                    commits.SelectMany(commit => commit.Removed.Select(path => new Removal(path, commit.Timestamp)))
                );
                (next, oldestRead) = (next - commits.Count, commits[^1].Timestamp);
                if (
                    Age(oldestRead) >= retain
                    && await table.StatAsync(LogPaths.Entry(next + 1), cancellationToken) is { } entry
                    && unexplained.Values.All(file => IsAbandoned(file) || file.Modified > entry.Modified + Skew)
                )
                {
                    break;
                }
            }

            return [.. _dead, .. unexplained.Values.Where(IsAbandoned)];
        }

        // What is still unexplained may have been removed just before the oldest entry, and readers may have it open.
        private async Task<List<ObjectInfo>> AtStartOfLogAsync(long oldestRead, CancellationToken cancellationToken)
        {
            if ((await _log.ListAsync(cancellationToken)).Checkpoints is [var oldest, ..])
            {
                Explain(await _log.ReadRemovalsAsync(oldest, cancellationToken));
            }

            var isPast = Age(oldestRead) >= retain || Age(oldestRead) >= Checkpointer.LogRetention;
            return isPast ? [.. _dead, .. unexplained.Values.Where(IsAbandoned)] : _dead;
        }

        private void Explain(IEnumerable<Removal> newestFirst)
        {
            foreach (var removal in newestFirst)
            {
                if (
                    unexplained.Remove(LogPaths.ToObjectPath(removal.Path), out var file)
                    && Age(removal.Time) >= retain
                )
                {
                    _dead.Add(file);
                }
            }
        }

        private TimeSpan Age(long milliseconds) =>
            TimeSpan.FromMilliseconds(Math.Max(0, now.ToUnixTimeMilliseconds() - milliseconds));

        // Outside the data folder it may be the user's own.
        private bool IsAbandoned(ObjectInfo file) =>
            TableFolder.IsInData(file.Path) && now - file.Modified > LongestAttempt + Skew;
    }
}
