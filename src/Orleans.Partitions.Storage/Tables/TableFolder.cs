using System.Runtime.CompilerServices;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Checkpoints;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Tables;

/// <summary>A table's place in a store: what lies where, whether it is ours, and its removal.</summary>
internal static class TableFolder
{
    public const string Data = "data";

    /// <summary>
    /// The folder for files that are not Delta's. Other engines leave alone a name that starts with _.
    /// </summary>
    public const string Private = "_partitions";

    public const string Marker = Private + "/table";

    public static string NewDataPath(string folder = Data) => $"{folder}/{Guid.NewGuid():N}.parquet";

    /// <summary>Whether the file is named as by <see cref="NewDataPath"/>, which no other engine's is.</summary>
    public static bool HasOurName(string path) =>
        path[(path.LastIndexOf('/') + 1)..].Split('.') is [var name, "parquet"] && Guid.TryParseExact(name, "N", out _);

    /// <summary>
    /// Refuses a place unless it is empty, holds a table of ours, or holds what a killed first load or drop left of
    /// one.
    /// </summary>
    public static async Task RequireOursOrEmptyAsync(IObjectStore table, CancellationToken cancellationToken)
    {
        if (await IsMarkedAsync(table, cancellationToken))
        {
            return;
        }

        if (await LoadAsync(table, cancellationToken) is { } snapshot)
        {
            snapshot.RequireOurs();
            return;
        }

        await foreach (var name in table.ListTopAsync(cancellationToken))
        {
            // Another first load may have marked the place and begun to write since the first look.
            if (name is not (Private or ".DS_Store" or "lost+found") && !await IsMarkedAsync(table, cancellationToken))
            {
                throw new UnsupportedTableException(
                    $"{table.Locate("")} is not a table, and is not empty: it holds '{name}'. "
                        + "Name a new or empty folder, or an existing table."
                );
            }
        }
    }

    /// <summary>
    /// Claims the place before a first load writes files there. It finishes a drop that was cut short.
    /// </summary>
    public static async Task MarkAsync(IObjectStore table, CancellationToken cancellationToken)
    {
        if (await table.StatAsync(LogPaths.Dropping, cancellationToken) is not null)
        {
            await DeleteContentAsync(table, snapshot: null, cancellationToken);
        }

        if (await table.StatAsync(Marker, cancellationToken) is null)
        {
            await table.PutIfAbsentAsync(Marker, "A table of Orleans.Partitions.\n"u8.ToArray(), cancellationToken);
        }
    }

    /// <summary>
    /// Deletes the table, damaged or not, but no file that is not the table's. Readers see it gone from the first step,
    /// and a drop that was cut short can be run again. Returns false when there was no trace of a table.
    /// </summary>
    public static async Task<bool> DropAsync(IObjectStore table, CancellationToken cancellationToken)
    {
        var marked = await IsMarkedAsync(table, cancellationToken);
        Snapshot? snapshot = null;
        try
        {
            snapshot = await LoadAsync(table, cancellationToken);
            snapshot?.RequireWritable();
        }
        catch (TableDamagedException) when (marked)
        {
            // The log cannot be read, but the marker shows that the table is ours to delete.
        }

        var found = marked || snapshot is not null;
        if (found)
        {
            await table.PutIfAbsentAsync(LogPaths.Dropping, ReadOnlyMemory<byte>.Empty, cancellationToken);
            if (snapshot is not null)
            {
                await DeleteAsync(table, LoggedFilesAsync(table, snapshot, cancellationToken), cancellationToken);
                await DeleteAsync(table, LeftoversAsync(table, snapshot, cancellationToken), cancellationToken);
            }

            await DeleteContentAsync(table, snapshot, cancellationToken);
        }
        else
        {
            await RequireOursOrEmptyAsync(table, cancellationToken);
        }

        await DeleteAsync(table, PathsAsync(table, Private, cancellationToken), cancellationToken);
        if (found)
        {
            (table as FolderStore)?.RemoveEmptyFolders();
        }

        return found;
    }

    /// <summary>
    /// Deletes files that a writer made before it learnt of a drop. They would keep a new table from taking the place.
    /// Nothing is deleted unless the table has been dropped, or is being dropped.
    /// </summary>
    public static async Task DeleteLateFilesAsync(IObjectStore table, IEnumerable<string> paths)
    {
        var isDropped =
            await table.StatAsync(LogPaths.Dropping, CancellationToken.None) is not null
            || await table.StatAsync(Marker, CancellationToken.None) is null;
        if (isDropped)
        {
            await DeleteAsync(table, paths.ToAsyncEnumerable(), CancellationToken.None);
        }
    }

    public static bool IsInData(string path) => path.StartsWith(Data + "/", StringComparison.Ordinal);

    public static Task DeleteAsync(
        IObjectStore table,
        IAsyncEnumerable<string> paths,
        CancellationToken cancellationToken
    ) =>
        Parallel.ForEachAsync(
            paths,
            new ParallelOptions
            {
                MaxDegreeOfParallelism = LogFiles.Parallelism,
                CancellationToken = cancellationToken,
            },
            async (path, token) => await table.DeleteAsync(path, token)
        );

    // Unlike DeltaLog, this sees a table that is being dropped.
    private static Task<Snapshot?> LoadAsync(IObjectStore table, CancellationToken cancellationToken) =>
        new SnapshotLoader(new LogFiles(table)).LoadAsync(version: null, cancellationToken);

    /// <summary>
    /// The data and vector files that the log names, live or removed. Those in the data folder of a table that we made
    /// are left out, since that folder is deleted whole.
    /// </summary>
    private static async IAsyncEnumerable<string> LoggedFilesAsync(
        IObjectStore table,
        Snapshot snapshot,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var files = snapshot.Files.Values.Select(file => file.Id);
        var isAdopted = snapshot.Metadata.IsAdopted;

        // Finding the removed files takes a read of the whole log, which a table with only our own folders is spared.
        var names = table.ListTopAsync(cancellationToken);
        if (
            isAdopted
            || await names.AnyAsync(name => name is not (Data or Private or LogPaths.Folder), cancellationToken)
        )
        {
            var collector = new TombstoneCollector(new LogFiles(table));
            var removed = await collector.CollectAsync(snapshot, previous: null, expiry: -1, cancellationToken);
            files = files.Concat(removed.Tombstones.Select(tombstone => tombstone.Id));
        }

        foreach (var path in files.SelectMany(file => DataObjects.Of(table, file)).Distinct())
        {
            if (isAdopted || !IsInData(path))
            {
                yield return path;
            }
        }
    }

    /// <summary>
    /// The table's change files, and the data files that the log does not name. One that may be in another engine's
    /// hands stays.
    /// </summary>
    private static IAsyncEnumerable<string> LeftoversAsync(
        IObjectStore table,
        Snapshot snapshot,
        CancellationToken cancellationToken
    )
    {
        var now = TimeProvider.System.GetUtcNow();
        return DataFolders
            .ListAsync(table, snapshot, cancellationToken)
            .Where(file =>
                HasOurName(file.Path)
                || DataFolders.IsChangeData(file.Path)
                || DataFolders.IsAbandoned(file, snapshot, now, retain: TimeSpan.Zero)
            )
            .Select(file => file.Path);
    }

    private static async Task<bool> IsMarkedAsync(IObjectStore table, CancellationToken cancellationToken) =>
        await table.StatAsync(Marker, cancellationToken) is not null
        || await table.StatAsync(LogPaths.Dropping, cancellationToken) is not null;

    private static async Task DeleteContentAsync(
        IObjectStore table,
        Snapshot? snapshot,
        CancellationToken cancellationToken
    )
    {
        // A writer that has not noticed the drop can commit while its basis exists, so this repeats until none is left.
        var log = PathsAsync(table, LogPaths.Folder, cancellationToken).Where(path => path != LogPaths.Dropping);
        while (await log.ToListAsync(cancellationToken) is [_, ..] left)
        {
            await DeleteAsync(table, left.ToAsyncEnumerable(), cancellationToken);
        }

        // An adopted table has no marker. Its data folder may be older than the adoption, and hold the user's files.
        var isDataOurs = snapshot?.Metadata.HasOurProperties
            ?? await table.StatAsync(Marker, cancellationToken) is not null;
        var data = PathsAsync(table, Data, cancellationToken).Where(path => isDataOurs || HasOurName(path));
        await DeleteAsync(table, data, cancellationToken);

        // In this order there is no moment at which a late writer could take the table for one that was not dropped.
        await table.DeleteAsync(Marker, cancellationToken);
        await table.DeleteAsync(LogPaths.Dropping, cancellationToken);
    }

    private static IAsyncEnumerable<string> PathsAsync(
        IObjectStore table,
        string folder,
        CancellationToken cancellationToken
    ) => table.ListAsync(folder, after: null, cancellationToken).Select(item => item.Path);
}
