using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// Says which objects a version of a table needs, and which a commit lets go of. Both are paths in the table's store,
/// because the log can spell one file in several ways.
/// </summary>
internal static class DataObjects
{
    public static IEnumerable<string> NeededBy(IObjectStore table, Snapshot snapshot) =>
        Resolve(table, snapshot.Files.Keys);

    public static IEnumerable<string> AddedBy(IObjectStore table, Commit commit) =>
        Resolve(table, commit.Added.Select(file => file.Path));

    /// <summary>A file that the commit removes and adds again, as to change its statistics, is not let go of.</summary>
    public static IEnumerable<string> ReleasedBy(IObjectStore table, Commit commit) =>
        Resolve(table, commit.Removed.Select(file => file.Path)).Except(AddedBy(table, commit)).Where(MayBeData);

    /// <summary>
    /// Like other engines, a vacuum takes only Parquet files, under no top name that starts with _ or a dot.
    /// </summary>
    public static bool MayBeData(string path) =>
        path.EndsWith(".parquet", StringComparison.Ordinal) && path[0] is not ('_' or '.');

    private static IEnumerable<string> Resolve(IObjectStore table, IEnumerable<string> logPaths) =>
        logPaths.Select(path => DataPaths.TryResolve(table, path)).OfType<string>();
}
