using System.Globalization;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>Checks that nothing was deleted from a table while a version that had to be kept still needed it.</summary>
/// <param name="folder">The table.</param>
/// <param name="keep">How long a version is kept once another has followed it.</param>
/// <param name="deletions">The first deletion of each object, in milliseconds since 1970.</param>
internal sealed class DeletionChecker(string folder, TimeSpan keep, IReadOnlyDictionary<string, long> deletions)
{
    private const string Log = "_delta_log/";
    private const string Checkpoint = ".checkpoint.parquet";

    private readonly List<long> _committedAt = [];
    private readonly Dictionary<string, long> _lastVersionWith = [];

    /// <summary>How many data files that had been in the table were deleted.</summary>
    public int FilesDeleted => deletions.Keys.Count(_lastVersionWith.ContainsKey);

    public int EntriesDeleted => deletions.Keys.Count(path => VersionOf(path, ".json") is not null);

    /// <summary>Takes each version in turn.</summary>
    public void Add(TableVersion version)
    {
        _committedAt.Add(version.Timestamp);
        foreach (var file in version.Live)
        {
            _lastVersionWith[file.Path] = version.Number;
            _lastVersionWith[file.VectorPath ?? file.Path] = version.Number;
        }
    }

    public IEnumerable<string> Violations()
    {
        foreach (var (path, deletedAt) in deletions)
        {
            var oldest = OldestKept(deletedAt);
            var isNeeded = _lastVersionWith.GetValueOrDefault(path, -1) >= oldest;
            if (isNeeded || (path.StartsWith(Log, StringComparison.Ordinal) && !CanOpenFrom(oldest, deletedAt)))
            {
                yield return $"cleaned: {path} was deleted at {deletedAt}, when version {oldest} had to be kept";
            }
        }
    }

    private static long? VersionOf(string path, string ending) =>
        path.StartsWith(Log, StringComparison.Ordinal) && path.EndsWith(ending, StringComparison.Ordinal)
            ? long.Parse(path[Log.Length..^ending.Length], CultureInfo.InvariantCulture)
            : null;

    /// <summary>The oldest version that had to be readable at that time.</summary>
    private long OldestKept(long time)
    {
        var firstRecent = _committedAt.FindIndex(committed => committed > time - keep.TotalMilliseconds);
        return Math.Max(0, (firstRecent < 0 ? _committedAt.Count : firstRecent) - 1);
    }

    /// <summary>Whether the log had a start at or before that version, and every entry after that start.</summary>
    private bool CanOpenFrom(long version, long time)
    {
        var gone = deletions.Where(deletion => deletion.Value <= time).Select(deletion => deletion.Key).ToList();
        var lastMissingEntry = gone.Max(path => VersionOf(path, ".json")) ?? -1;
        var checkpoints = DeletedFiles.EverIn(folder, Log).Except(gone).Select(path => VersionOf(path, Checkpoint));
        return lastMissingEntry < 0 || checkpoints.Any(start => start >= lastMissingEntry && start <= version);
    }
}
