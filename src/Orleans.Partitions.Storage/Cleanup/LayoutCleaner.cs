using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Layouts;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// Deletes the layout files that no version in the log needs. A layout never takes back a file that it has given up.
/// So of the files up to the oldest version, only those that this very version needs can be needed by a later one.
/// </summary>
internal static class LayoutCleaner
{
    // Where another engine cleans the log, it is listed only for the sake of this many files.
    private const int FilesWorthAListing = 32;

    /// <summary>Cleans after our own cleaning of the log.</summary>
    public static Task RunAsync(IObjectStore table, Snapshot head, CancellationToken cancellationToken) =>
        RunAsync(table, head, leastFiles: 1, cancellationToken);

    /// <summary>
    /// Cleans an adopted table whose versions we may not delete, after its own writer has deleted some.
    /// </summary>
    public static Task RunIfNoCleanupAsync(IObjectStore table, Snapshot head, CancellationToken cancellationToken) =>
        head.Metadata is { IsAdopted: true, AdoptedKeepVersions: null }
            ? RunAsync(table, head, FilesWorthAListing, cancellationToken)
            : Task.CompletedTask;

    private static async Task RunAsync(
        IObjectStore table,
        Snapshot head,
        int leastFiles,
        CancellationToken cancellationToken
    )
    {
        var log = new LogFiles(table);
        if (head.Layout is not { IsLost: false } present || await log.ExistsAsync(LogPaths.Entry(0), cancellationToken))
        {
            return;
        }

        var superseded = (await log.Layouts.ListAsync(cancellationToken)).Except(present.Files).ToList();
        if (
            superseded.Count < leastFiles
            || (await log.ListAsync(cancellationToken)).Checkpoints is not [var oldest, ..]
        )
        {
            return;
        }

        superseded.RemoveAll(id => LayoutPointer.VersionOf(id) > Math.Min(oldest, head.Version));
        if (superseded.Count == 0 || await NeededByAsync(log, oldest, cancellationToken) is not { } needed)
        {
            return;
        }

        // A new table of the same name would have other files.
        if (await log.HoldsAsync(head, cancellationToken))
        {
            var paths = superseded.Except(needed).Select(LayoutPointer.PathOf);
            await TableFolder.DeleteAsync(table, paths.ToAsyncEnumerable(), cancellationToken);
        }
    }

    /// <summary>The files that a version needs, or null if that cannot be told.</summary>
    private static async Task<IEnumerable<long>?> NeededByAsync(
        LogFiles log,
        long version,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var snapshot = await new SnapshotLoader(log).LoadAsync(version, cancellationToken);
            return snapshot is null or { Layout.IsLost: true } ? null : snapshot.Layout?.Files ?? [];
        }
        catch (Exception error)
            when (error is TableDamagedException or UnsupportedTableException or VersionExpiredException)
        {
            return null;
        }
    }
}
