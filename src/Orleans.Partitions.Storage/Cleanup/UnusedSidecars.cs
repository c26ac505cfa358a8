using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Checkpoints;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// Finds the sidecars that another writer's v2 checkpoints have left. Checkpoints may share a sidecar, so it cannot
/// simply go with one of them.
/// </summary>
internal static class UnusedSidecars
{
    // A sidecar is written before its checkpoint. Delta spares those that were under a day old at the last midnight.
    private static readonly TimeSpan Grace = TimeSpan.FromDays(2);

    /// <summary>The old sidecars that no checkpoint names. There are none if a checkpoint cannot be read.</summary>
    /// <param name="table">The table's store.</param>
    /// <param name="log">The objects that stay in the log folder. Their times stand in for storage's clock.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static async Task<HashSet<string>> FindAsync(
        IObjectStore table,
        IReadOnlyList<ObjectInfo> log,
        CancellationToken cancellationToken
    )
    {
        var newest = log.Select(item => item.Modified).DefaultIfEmpty().Max();
        var unused = log.Where(item => LogPaths.IsSidecar(item.Path) && newest - item.Modified > Grace)
            .Select(item => item.Path)
            .ToHashSet();
        var checkpoints = log.Select(item => item.Path).Where(path => LogPaths.PartsOfCheckpoint(path) == 1);
        try
        {
            foreach (var path in checkpoints.TakeWhile(_ => unused.Count > 0))
            {
                if (await table.ReadAsync(path, cancellationToken) is { } bytes)
                {
                    unused.ExceptWith(
                        new CheckpointPart(bytes, table.Locate(path)).Sidecars().Select(LogPaths.Sidecar)
                    );
                }
            }

            return unused;
        }
        catch (Exception error) when (error is TableDamagedException or UnsupportedTableException)
        {
            return [];
        }
    }
}
