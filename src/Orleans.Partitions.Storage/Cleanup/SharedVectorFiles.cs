using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// A vector file holds the vectors of many data files, and each of those is replaced in its own time. So the first
/// commit that lets go of it need not be the last, and the versions in between still read it.
/// </summary>
internal static class SharedVectorFiles
{
    /// <summary>
    /// Of the objects that the commits up to a version let go of, the vector files that this version still needs. A
    /// later commit lets go of them again.
    /// </summary>
    public static async Task<HashSet<string>> StillNeededAsync(
        IObjectStore table,
        IEnumerable<string> released,
        long version,
        CancellationToken cancellationToken
    )
    {
        var vectorFiles = released.Where(VectorPaths.IsVectorFile).ToHashSet();

        // If the version cannot be loaded, they are all spared, and the sweep judges them.
        if (vectorFiles.Count > 0 && await TryLoadAsync(table, version, cancellationToken) is { } snapshot)
        {
            vectorFiles.IntersectWith(DataObjects.NeededBy(table, snapshot));
        }

        return vectorFiles;
    }

    private static async Task<Snapshot?> TryLoadAsync(
        IObjectStore table,
        long version,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return await new SnapshotLoader(new LogFiles(table)).LoadAsync(version, cancellationToken);
        }
        catch (Exception error)
            when (error is VersionExpiredException or TableDamagedException or UnsupportedTableException)
        {
            return null;
        }
    }
}
