using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Checkpoints;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Tables;

/// <summary>The lengths of all the objects in a table's folder, added up by kind.</summary>
/// <param name="Live">The data files and vector files of the newest version.</param>
/// <param name="Replaced">Those that a commit has removed, and the files of the change data feed.</param>
/// <param name="Log">Everything in the log's folder.</param>
/// <param name="Other">All the rest.</param>
internal sealed record StoredBytes(long Live, long Replaced, long Log, long Other)
{
    /// <summary>Lists the table.</summary>
    /// <param name="table">The table's store.</param>
    /// <param name="newest">
    /// Gives the newest version. It is called after the listing, so that it knows every listed file that was committed.
    /// </param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static async Task<StoredBytes> MeasureAsync(
        IObjectStore table,
        Func<Task<Snapshot>> newest,
        CancellationToken cancellationToken
    )
    {
        var log = 0L;
        var rest = new Dictionary<string, ObjectInfo>();
        await foreach (var item in table.ListAsync("", after: null, cancellationToken))
        {
            if (item.Path.StartsWith(LogPaths.Folder + "/", StringComparison.Ordinal))
            {
                log += item.Length;
            }
            else
            {
                rest[item.Path] = item;
            }
        }

        var snapshot = await newest();
        var live = TakeOut(DataObjects.NeededBy(table, snapshot));

        // Checkpoints leave some removals out, so the entries are read for as far back as the log has them.
        var collector = new TombstoneCollector(new LogFiles(table));
        var removals = await collector.CollectAsync(snapshot, previous: null, expiry: 0, cancellationToken);
        var replaced = TakeOut(removals.Tombstones.SelectMany(tombstone => DataObjects.Of(table, tombstone.Id)));

        // The log may have forgotten the removal of a data file that is older than the removals it remembers.
        var forgotten = rest
            .Values.Where(item =>
                DataObjects.MayBeData(item.Path)
                && DataFolders.IsTablesOwn(item.Path, snapshot)
                && (
                    item.Modified.ToUnixTimeMilliseconds() <= removals.CompleteAfter
                    || DataFolders.IsChangeData(item.Path)
                )
            )
            .Sum(item => item.Length);
        return new StoredBytes(live, replaced + forgotten, log, rest.Values.Sum(item => item.Length) - forgotten);

        long TakeOut(IEnumerable<string> paths) => paths.Sum(path => rest.Remove(path, out var item) ? item.Length : 0);
    }
}
