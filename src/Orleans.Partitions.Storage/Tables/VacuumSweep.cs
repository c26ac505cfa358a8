using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Tables;

/// <summary>
/// Decides which of the files that are not live may be deleted, by reading the log backwards. A file with a tombstone
/// may go when its retention is over. A file that the log does not mention may belong to a write that is under way, and
/// may go only when it is <i>abandoned</i>: too old for any attempt to commit it.
/// </summary>
/// <param name="table">The table's store.</param>
/// <param name="head">Its newest version.</param>
/// <param name="unexplained">
/// The files that are not live, by path. Each is taken out when its tombstone is found.
/// </param>
/// <param name="now">The time before the files were listed.</param>
/// <param name="retain">How long a removed file is kept.</param>
internal sealed class VacuumSweep(
    IObjectStore table,
    Snapshot head,
    Dictionary<string, ObjectInfo> unexplained,
    DateTimeOffset now,
    TimeSpan retain
)
{
    private readonly LogFiles _log = new(table);
    private readonly List<ObjectInfo> _expired = [];

    public async Task<List<ObjectInfo>> FindDeadAsync(CancellationToken cancellationToken)
    {
        if (unexplained.Count == 0)
        {
            return [];
        }

        var unread = head.Version;
        var oldestTime = now.ToUnixTimeMilliseconds();
        ObjectInfo? oldestEntry = null;
        await foreach (var run in _log.ReadBackwardsAsync(unread, oldest: 0, stopAtDamage: false, cancellationToken))
        {
            Explain(run.SelectMany(commit => commit.Tombstones.Concat(FeedTombstones(commit))));
            unread -= run.Count;
            oldestTime = run[^1].Timestamp;
            oldestEntry = await table.StatAsync(LogPaths.Entry(unread + 1), cancellationToken);

            // Older entries can change nothing for a file that goes either way, or that was written after them.
            var isDecided = unexplained.Values.All(file =>
                IsExpired(oldestTime) && (IsAbandoned(file) || IsNewer(file, oldestEntry))
            );
            if (unread < 0 || isDecided)
            {
                return [.. _expired, .. unexplained.Values.Where(IsAbandoned)];
            }
        }

        // The older entries have been cleaned away, and only a checkpoint remembers some of their removals.
        var remembered = await _log.ReadTombstonesUpToAsync(unread, cancellationToken);
        Explain(remembered?.Tombstones.OrderByDescending(tombstone => tombstone.Time).ToList() ?? []);

        // A file that is still unexplained may have been removed at any time that the log has forgotten.
        var forgottenUntil = Math.Min(oldestTime, remembered?.CompleteAfter ?? long.MaxValue);
        var safe = unexplained.Values.Where(file => IsExpired(forgottenUntil) || IsNewer(file, oldestEntry));
        return [.. _expired, .. safe.Where(IsAbandoned)];
    }

    // A change file is never live, so it counts as removed by the commit that writes it.
    private static IEnumerable<Tombstone> FeedTombstones(Commit commit) =>
        commit.Feed.Select(file => new Tombstone(file.Path, commit.Timestamp));

    private static bool IsNewer(ObjectInfo file, ObjectInfo? entry) =>
        file.Modified > entry?.Modified + Vacuum.ClockSkew;

    // An object that several tombstones name, as a vector file is, was needed until the newest of them.
    private void Explain(IEnumerable<Tombstone> newestFirst)
    {
        foreach (var tombstone in newestFirst)
        {
            foreach (var path in DataObjects.Of(table, tombstone.Id))
            {
                if (unexplained.Remove(path, out var file) && IsExpired(tombstone.Time))
                {
                    _expired.Add(file);
                }
            }
        }
    }

    // A time in the future counts as now, so that no retention at all takes every removed file.
    private bool IsExpired(long removed) => retain == TimeSpan.Zero || removed <= RetentionPolicy.Expiry(now, retain);

    private bool IsAbandoned(ObjectInfo file) => DataFolders.IsAbandoned(file, head, now, retain);
}
