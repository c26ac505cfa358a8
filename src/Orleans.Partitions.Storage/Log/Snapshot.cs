using System.Collections.Immutable;
using Apache.Arrow;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Log.Layouts;

namespace Orleans.Partitions.Storage.Log;

/// <summary>A table at one version. Applying a commit costs what the commit changes.</summary>
internal sealed class Snapshot(
    long version,
    string? commitId,
    Protocol protocol,
    TableMetadata metadata,
    ImmutableDictionary<string, DataFile> files,
    ImmutableDictionary<string, string> domains,
    ImmutableDictionary<string, WriterMark> writers
)
{
    /// <summary>The start of each writer name that the SDK makes up for its own retries.</summary>
    public const string PooledWriterPrefix = "orleans.partitions.sdk/";

    /// <summary>
    /// How long the mark of such a writer is kept. That is longer than any attempt, so a delayed copy of an append
    /// still finds the mark and is known for a repeat.
    /// </summary>
    public static readonly TimeSpan PooledWriterLife = TimeSpan.FromHours(25);

    private const int VersionsBetweenExpiries = 64;

    public long Version => version;

    /// <summary>The id of the entry that made this version. Null when only a checkpoint of it is left.</summary>
    public string? CommitId => commitId;

    public Protocol Protocol => protocol;

    public TableMetadata Metadata => metadata;

    /// <summary>
    /// The table's columns when its layout's header was last written, or at the checkpoint if that came later. They
    /// show whether another writer has changed the type of a key column since.
    /// </summary>
    public Schema LayoutSchema { get; private init; } = metadata.Schema;

    /// <summary>
    /// How many files the commits have added and removed since the checkpoint that it was loaded from.
    /// </summary>
    public long FileActions { get; private init; }

    /// <summary>The live files, by their path in the log. No two have the same path.</summary>
    public IReadOnlyDictionary<string, DataFile> Files => files;

    public IReadOnlyDictionary<string, string> Domains => domains;

    /// <summary>The layout that is kept in files. Null in format 1, and for a table that is not ours.</summary>
    public StoredLayout? Layout { get; private init; }

    /// <summary>The parts of the layout and the table's problems by name, in either format.</summary>
    public IReadOnlyDictionary<string, string> LayoutParts => Layout?.Parts ?? domains;

    /// <summary>The table's format. After a restore its properties may state an earlier one.</summary>
    public int Format => Layout is null ? metadata.Format : Math.Max(metadata.Format, TableFormat.WithLayoutFiles);

    public IReadOnlyDictionary<string, WriterMark> Writers => writers;

    /// <summary>The table after its first commit.</summary>
    public static Snapshot First(Commit commit)
    {
        RequireApplicable(commit);
        var metadata = commit.Metadata
            ?? throw new ArgumentException("A table's first commit needs metadata.", nameof(commit));
        return new Snapshot(version: -1, commitId: null, Protocol.Least, metadata, [], [], []).Apply(commit);
    }

    /// <summary>The live file with that identity, or null if there is none.</summary>
    public DataFile? Find(FileId id) => FindPath(id.Path) is { } file && file.Vector == id.Vector ? file : null;

    /// <summary>The live file with that path, under whatever vector, or null if there is none.</summary>
    public DataFile? FindPath(string path) =>
        files.GetValueOrDefault(path)
        ?? FileUris.LocalSpellings(path).Select(files.GetValueOrDefault).FirstOrDefault(file => file is not null);

    /// <summary>Whether the rows of the file with that identity are still in the table.</summary>
    public bool IsLive(FileId id) => Find(id) is not null;

    /// <summary>The live files that a commit on top of this snapshot takes out.</summary>
    public IEnumerable<DataFile> RemovedBy(Commit commit) =>
        commit.Removed.Select(Find).OfType<DataFile>().DistinctBy(file => file.Id);

    /// <summary>The table after one more commit.</summary>
    public Snapshot Apply(Commit commit)
    {
        RequireApplicable(commit);
        var nextFiles = files.ToBuilder();
        nextFiles.RemoveRange(RemovedBy(commit).Select(file => file.Path));
        foreach (var file in commit.Added)
        {
            nextFiles[file.Path] = file.Added == commit.Timestamp ? file : file with { Added = commit.Timestamp };
        }

        var nextDomains = domains;
        foreach (var (name, configuration) in commit.Domains)
        {
            nextDomains = configuration is null ? nextDomains.Remove(name) : nextDomains.SetItem(name, configuration);
        }

        var keptWriters = version % VersionsBetweenExpiries == 0 ? WritersAt(commit.Timestamp) : writers;
        var nextLayout = commit.Layout?.After ?? (commit.LayoutId is { } id && id != Layout?.Id ? null : Layout);
        var nextMetadata = commit is { Metadata: null, LayoutId: null }
            ? metadata
            : AdoptedSettings.AddTo(commit.Metadata ?? metadata, nextLayout);
        return new Snapshot(
            version + 1,
            commit.Id,
            commit.ProtocolAfter(protocol),
            nextMetadata,
            nextFiles.ToImmutable(),
            nextDomains,
            keptWriters.SetItems(commit.Marks)
        )
        {
            FileActions = FileActions + commit.Added.Count + commit.Removed.Count,
            Layout = nextLayout,
            LayoutSchema =
                nextLayout is not null || commit.Domains.ContainsKey(LayoutHeader.Domain)
                    ? nextMetadata.Schema
                    : LayoutSchema,
        };
    }

    /// <summary>This snapshot with the layout that was read from its files.</summary>
    public Snapshot With(StoredLayout layout) =>
        new(version, commitId, protocol, AdoptedSettings.AddTo(metadata, layout), files, domains, writers)
        {
            FileActions = FileActions,
            Layout = layout,
        };

    /// <summary>The marks that have not expired by that time.</summary>
    public ImmutableDictionary<string, WriterMark> WritersAt(long now)
    {
        var kept = writers;
        foreach (var (writer, mark) in writers)
        {
            var isOld = now - mark.Updated > PooledWriterLife.TotalMilliseconds;
            if (isOld && writer.StartsWith(PooledWriterPrefix, StringComparison.Ordinal))
            {
                kept = kept.Remove(writer);
            }
        }

        return kept;
    }

    /// <summary>Refuses a table whose protocol, or one of whose live files, this release cannot read.</summary>
    public void RequireReadable()
    {
        if (protocol.ReadRefusal is { } refusal)
        {
            throw refusal;
        }

        if (files.Values.FirstOrDefault(file => file.Refusal is not null) is { } unreadable)
        {
            throw new UnsupportedTableException(unreadable.Refusal!);
        }
    }

    /// <summary>Refuses a table that asks something of its writers that this release does not do.</summary>
    public void RequireWritable()
    {
        if (this.Refusal(TableUse.Compact) is { } refusal)
        {
            throw refusal;
        }
    }

    private static void RequireApplicable(Commit commit)
    {
        if (commit.MetadataRefusal is { } refusal)
        {
            throw commit.Protocol?.ReadRefusal ?? new UnsupportedTableException(refusal);
        }
    }
}
