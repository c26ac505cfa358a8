using System.Text;
using Orleans.Partitions.Core.Maintenance.Habits;

namespace Orleans.Partitions.Storage.Log.Writers;

/// <summary>The little that a <see cref="WriterObserver"/> needs of a log entry.</summary>
/// <param name="Version">The entry's version.</param>
/// <param name="Time">When it was committed, in milliseconds since 1970.</param>
/// <param name="Operation">Its name in the log.</param>
/// <param name="Info">What it says about itself.</param>
internal sealed record EntryDigest(long Version, long Time, string Operation, CommitInfo Info)
{
    public bool IsOurs => Info.Engine == CommitInfo.OurEngine;

    public bool DataChange { get; private init; }

    public bool IsRestore { get; private init; }

    /// <summary>The paths of the files that it removes.</summary>
    public HashSet<string> Removed { get; private init; } = [];

    /// <summary>Those of them that it adds again, with another deletion vector.</summary>
    public HashSet<string> Kept { get; private init; } = [];

    /// <summary>The partitions in which it adds or removes files, if it is a change.</summary>
    public HashSet<string> Partitions { get; private init; } = [];

    /// <summary>Whether it read the table first. A merge that only inserts rows did too.</summary>
    public bool IsChange => Removed.Count > 0 || Operation is "MERGE" or "UPDATE" or "DELETE";

    /// <summary>The digest of an entry. A time that is still to come is taken to be now.</summary>
    public static EntryDigest Of(long version, byte[] entry, string location, long now)
    {
        // Most entries are another writer's appends, and for those one file tells as much as thousands.
        var brief = WithOneAdd(entry) is { } shortened ? Read(version, shortened, location, now) : null;
        return brief is { IsChange: false } ? brief : Read(version, entry, location, now);
    }

    /// <summary>The entry with only its first <c>add</c>. Null if it may remove files, or has our checksum.</summary>
    private static byte[]? WithOneAdd(ReadOnlySpan<byte> entry)
    {
        if (entry.IndexOf("\"remove\""u8) >= 0 || entry.IndexOf(Encoding.UTF8.GetBytes(EntryWriter.ChecksumField)) >= 0)
        {
            return null;
        }

        var kept = new List<byte>();
        var adds = 0;
        foreach (var line in entry.Split((byte)'\n'))
        {
            if (!entry[line].StartsWith("{\"add\""u8) || ++adds == 1)
            {
                kept.AddRange(entry[line]);
                kept.Add((byte)'\n');
            }
        }

        return [.. kept];
    }

    private static EntryDigest Read(long version, byte[] entry, string location, long now)
    {
        var commit = EntryReader.Read(entry, location);
        HashSet<string> removed = [.. commit.Removed.Select(file => file.Path)];
        var values = commit
            .Added.Select(file => file.PartitionValues)
            .Concat(commit.RemovedFiles.OfType<RemovedFile>().Select(file => file.PartitionValues));
        return new EntryDigest(version, Math.Min(commit.Timestamp, now), commit.Operation, CommitInfo.Of(commit))
        {
            DataChange = commit.DataChange,
            IsRestore = commit.IsRestore,
            Removed = removed,
            Kept = [.. commit.Added.Select(file => file.Path).Where(removed.Contains)],
            Partitions = [.. values.Select(WriterHabit.PartitionOf)],
        };
    }
}
