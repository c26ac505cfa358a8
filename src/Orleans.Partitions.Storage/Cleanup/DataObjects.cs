using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Storage.Cleanup;

/// <summary>
/// Says which objects a version of a table needs, and which a commit lets go of: data files and vector files. They are
/// given as paths in the table's store, because the log can spell one file in several ways.
/// </summary>
internal static class DataObjects
{
    /// <summary>The data file and, unless it has none or its vector is inline, its vector file.</summary>
    public static IEnumerable<string> Of(IObjectStore table, FileId file) =>
        new[] { DataPaths.TryResolve(table, file.Path), VectorPaths.TryResolve(table, file.Vector) }.OfType<string>();

    public static IEnumerable<string> NeededBy(IObjectStore table, Snapshot snapshot) =>
        snapshot.Files.Values.SelectMany(file => Of(table, file.Id));

    public static IEnumerable<string> AddedBy(IObjectStore table, Commit commit) =>
        commit.Added.SelectMany(file => Of(table, file.Id));

    /// <summary>
    /// A commit lets go of its own change files, which no later version needs.
    /// A file that the commit removes and adds again, as to give it a vector, is not let go of. A vector file that is
    /// let go of may still hold the vectors of other files: see <see cref="SharedVectorFiles"/>.
    /// </summary>
    public static IEnumerable<string> ReleasedBy(IObjectStore table, Commit commit) =>
        commit
            .Removed.SelectMany(file => Of(table, file))
            .Concat(commit.Feed.SelectMany(file => Of(table, new FileId(file.Path))))
            .Except(AddedBy(table, commit))
            .Where(MayBeData);

    /// <summary>A vacuum takes only Parquet and vector files, under no top name that is hidden.</summary>
    public static bool MayBeData(string path) =>
        (path.EndsWith(".parquet", StringComparison.Ordinal) || VectorPaths.IsVectorFile(path))
        && !DataFolders.IsHidden(path.Split('/', 2)[0]);
}
