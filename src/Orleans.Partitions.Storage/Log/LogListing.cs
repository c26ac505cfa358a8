using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>What a log folder held when it was listed.</summary>
internal sealed class LogListing
{
    private readonly Dictionary<long, string[]> _checkpointParts = [];

    /// <param name="objects">The folder's objects, in the order of their names.</param>
    public LogListing(List<ObjectInfo> objects)
    {
        Objects = objects;
        foreach (var paths in objects.Select(item => item.Path).GroupBy(LogPaths.VersionOf))
        {
            if (paths.Key is { } version)
            {
                Add(version, paths);
            }
        }
    }

    public List<ObjectInfo> Objects { get; }

    /// <summary>The versions that have an entry, in rising order.</summary>
    public List<long> Entries { get; } = [];

    /// <summary>The versions that have a whole checkpoint, in rising order.</summary>
    public List<long> Checkpoints { get; } = [];

    /// <summary>The newest version, or -1.</summary>
    public long Head => Math.Max(Entries.LastOrDefault(-1), Checkpoints.LastOrDefault(-1));

    /// <summary>The files of that version's checkpoint. Empty if it has none.</summary>
    public string[] CheckpointParts(long version) => _checkpointParts.GetValueOrDefault(version, []);

    /// <summary>Whether every version from the first to the last has its entry.</summary>
    public bool HasEntries(long first, long last)
    {
        var start = Entries.BinarySearch(first);
        return start >= 0 && Entries.BinarySearch(last) - start == last - first;
    }

    private void Add(long version, IEnumerable<string> paths)
    {
        if (paths.Contains(LogPaths.Entry(version)))
        {
            Entries.Add(version);
        }

        // A writer that died leaves some parts of its checkpoint, and a later one may have used another number of
        // parts. A version may also have several checkpoints of one file each, of which any will do.
        var whole = paths
            .GroupBy(LogPaths.PartsOfCheckpoint)
            .Where(parts => parts.Key == 1 || parts.Key == parts.Count());
        if (whole.MinBy(parts => parts.Key) is { } checkpoint)
        {
            Checkpoints.Add(version);
            _checkpointParts[version] = [.. checkpoint.Take((int)checkpoint.Key!)];
        }
    }
}
