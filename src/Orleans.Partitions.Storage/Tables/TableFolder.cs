using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Tables;

/// <summary>A table's place in a store: what lies where, whether it is ours, and its removal.</summary>
internal static class TableFolder
{
    public const string Data = "data";

    /// <summary>Holds what is ours and not Delta's. Other engines leave names that start with an underscore alone.</summary>
    public const string Private = "_partitions";

    private const string Marker = Private + "/table";

    public static string NewDataPath() => $"{Data}/{Guid.NewGuid():N}.parquet";

    /// <summary>Refuses a place that holds anything but a table of ours, or what a killed first load or drop left of one.</summary>
    public static async Task RequireOursOrEmptyAsync(IObjectStore table, CancellationToken cancellationToken)
    {
        if (
            await IsMarkedAsync(table, cancellationToken)
            || await new SnapshotLoader(new LogFiles(table)).LoadAsync(version: null, cancellationToken) is not null
        )
        {
            return;
        }

        await foreach (var name in table.ListTopAsync(cancellationToken))
        {
            // Another first load may have marked the place and begun to write since the first look.
            if (name is not (Private or ".DS_Store" or "lost+found") && !await IsMarkedAsync(table, cancellationToken))
            {
                throw new UnsupportedTableException(
                    $"{table.Locate("")} is not a table, and is not empty: it holds '{name}'. Name a new or empty folder, or an existing table."
                );
            }
        }
    }

    /// <summary>Claims the place before a first load writes files there. It finishes a drop that was cut short.</summary>
    public static async Task MarkAsync(IObjectStore table, CancellationToken cancellationToken)
    {
        if (await table.StatAsync(LogPaths.Dropping, cancellationToken) is not null)
        {
            await DeleteContentAsync(table, cancellationToken);
        }

        if (await table.StatAsync(Marker, cancellationToken) is null)
        {
            await table.PutIfAbsentAsync(Marker, "A table of Orleans.Partitions.\n"u8.ToArray(), cancellationToken);
        }
    }

    /// <summary>
    /// Deletes the table, damaged or not, and no file that is not the table's. It is gone for readers from the first step,
    /// and a drop that was cut short can be run again. False when there was nothing of a table.
    /// </summary>
    public static async Task<bool> DropAsync(IObjectStore table, CancellationToken cancellationToken)
    {
        var marked = await IsMarkedAsync(table, cancellationToken);
        Snapshot? snapshot = null;
        try
        {
            snapshot = await new SnapshotLoader(new LogFiles(table)).LoadAsync(version: null, cancellationToken);
            snapshot?.RequireWritable();
        }
        catch (TableDamagedException) when (marked)
        {
            // The marker shows that it is ours.
        }

        var found = marked || snapshot is not null;
        if (found)
        {
            await table.PutIfAbsentAsync(LogPaths.Dropping, ReadOnlyMemory<byte>.Empty, cancellationToken);
            var othersFiles = snapshot?.Files.Keys.Select(LogPaths.ToObjectPath).Where(path => !IsInData(path)) ?? [];
            await DeleteAsync(table, othersFiles.ToAsyncEnumerable(), cancellationToken);
            await DeleteContentAsync(table, cancellationToken);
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

    private static async Task<bool> IsMarkedAsync(IObjectStore table, CancellationToken cancellationToken) =>
        await table.StatAsync(Marker, cancellationToken) is not null
        || await table.StatAsync(LogPaths.Dropping, cancellationToken) is not null;

    private static async Task DeleteContentAsync(IObjectStore table, CancellationToken cancellationToken)
    {
        // A writer that has not noticed can add an entry for as long as its predecessor stands.
        var log = PathsAsync(table, LogPaths.Folder, cancellationToken).Where(path => path != LogPaths.Dropping);
        while (await log.ToListAsync(cancellationToken) is [_, ..] left)
        {
            await DeleteAsync(table, left.ToAsyncEnumerable(), cancellationToken);
        }

        await DeleteAsync(table, PathsAsync(table, Data, cancellationToken), cancellationToken);
        await table.DeleteAsync(LogPaths.Dropping, cancellationToken);
    }

    private static IAsyncEnumerable<string> PathsAsync(
        IObjectStore table,
        string folder,
        CancellationToken cancellationToken
    ) => table.ListAsync(folder, after: null, cancellationToken).Select(item => item.Path);
}
