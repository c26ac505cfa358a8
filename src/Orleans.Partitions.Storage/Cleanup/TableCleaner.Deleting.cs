using Orleans.Partitions.Storage.Inputs;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Cleanup;

// Steps 2 and 4 both delete files in this way, which spares those that the table has come to need again.
internal sealed partial class TableCleaner
{
    // Few enough that the look at the newest version is still fresh when the last of them is deleted.
    private const int FilesPerBatch = 256;

    // For each file that a restore brought back, the version of the last such restore.
    private readonly Dictionary<string, long> _restored = [];
    private readonly HashSet<long> _restoresRead = [];
    private readonly List<(long Version, long Id)> _restoredInputRecords = [];

    /// <summary>
    /// Deletes the files that are still not needed. The retention is the one by which they were chosen.
    /// </summary>
    private async Task DeleteAsync(
        IEnumerable<Removal> removals,
        RetentionPolicy retention,
        CancellationToken cancellationToken
    )
    {
        foreach (var batch in removals.Chunk(FilesPerBatch))
        {
            var found = await FindAsync([.. batch.Select(removal => removal.Path)], cancellationToken);
            if (found.Count == 0)
            {
                continue;
            }

            var deleted = await FileIntent.DeleteAsync(
                table,
                found.Keys,
                dead => SpareNeededAsync(dead, batch),
                cancellationToken
            );
            _record = _record.Freed(deleted.Sum(path => found[path]));
        }

        async Task SpareNeededAsync(HashSet<string> dead, Removal[] batch)
        {
            await CatchUpAsync(retention, cancellationToken);
            var notRestored = batch.Where(removal => _restored.GetValueOrDefault(removal.Path, -1) < removal.Version);
            dead.IntersectWith(notRestored.Select(removal => removal.Path));
            dead.ExceptWith(DataObjects.NeededBy(table, _head));
        }
    }

    /// <summary>The lengths of those of the files that exist.</summary>
    private async Task<Dictionary<string, long>> FindAsync(HashSet<string> paths, CancellationToken cancellationToken)
    {
        var inside = paths.Where(path => !FolderStore.IsBehindLink(table, path));
        var found = new List<ObjectInfo?>();
        foreach (var some in inside.Chunk(LogFiles.Parallelism))
        {
            found.AddRange(await Task.WhenAll(some.Select(path => table.StatAsync(path, cancellationToken))));
        }

        return found.OfType<ObjectInfo>().ToDictionary(file => file.Path, file => file.Length);
    }

    /// <summary>Moves on to the newest version, and learns which files have been brought back.</summary>
    private async Task CatchUpAsync(RetentionPolicy retention, CancellationToken cancellationToken)
    {
        var newest = await ReadNewestAsync(cancellationToken);
        if (newest is null || newest.Metadata.Id != _head.Metadata.Id || newest.Version < _head.Version)
        {
            throw new TableConflictException("The table was dropped or replaced during its clean-up.");
        }

        newest.RequireWritable();
        if (new RetentionPolicy(newest).Files > retention.Files)
        {
            throw new TableConflictException("The table was told to keep versions longer during its clean-up.");
        }

        _head = newest;
        await CountAsync(cancellationToken);
        foreach (var version in _record.Restores.Where(_restoresRead.Add))
        {
            var restore = await _log.ReadEntryAsync(version, cancellationToken);
            foreach (var path in restore is null ? [] : DataObjects.AddedBy(table, restore))
            {
                _restored[path] = version;
            }

            if (restore is not null && InputRecord.IdSetBy(restore) is { } id)
            {
                _restoredInputRecords.Add((version, id));
            }
        }
    }

    /// <summary>A file that the versions from that one on do not need, unless a restore has brought it back.</summary>
    private readonly record struct Removal(string Path, long Version);
}
