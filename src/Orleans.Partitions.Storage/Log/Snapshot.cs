using System.Collections.Immutable;
using Orleans.Partitions.Core.Table;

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
    /// <summary>Starts the writer ids that the SDK makes for its own retries.</summary>
    public const string PooledWriterPrefix = "orleans.partitions.sdk/";

    /// <summary>How long the mark of such an id is kept: longer than any attempt, so that a delayed copy still meets it.</summary>
    public static readonly TimeSpan PooledWriterLife = TimeSpan.FromHours(25);

    private const int VersionsBetweenExpiries = 64;

    public long Version => version;

    /// <summary>The id of the entry that made this version. Null when only a checkpoint of it is left.</summary>
    public string? CommitId => commitId;

    public Protocol Protocol => protocol;

    public TableMetadata Metadata => metadata;

    /// <summary>The live files, by their path in the log.</summary>
    public IReadOnlyDictionary<string, DataFile> Files => files;

    public IReadOnlyDictionary<string, string> Domains => domains;

    public IReadOnlyDictionary<string, WriterMark> Writers => writers;

    public static Snapshot First(Commit commit) =>
        new Snapshot(
            -1,
            null,
            Protocol.Least,
            commit.Metadata ?? throw new ArgumentException("A table's first commit needs metadata.", nameof(commit)),
            [],
            [],
            []
        ).Apply(commit);

    public Snapshot Apply(Commit commit)
    {
        var nextFiles = files.ToBuilder();
        nextFiles.RemoveRange(commit.Removed);
        foreach (var file in commit.Added)
        {
            nextFiles[file.Path] = file.Added == commit.Timestamp ? file : file with { Added = commit.Timestamp };
        }

        var nextDomains = domains;
        foreach (var (name, configuration) in commit.Domains)
        {
            nextDomains = configuration is null ? nextDomains.Remove(name) : nextDomains.SetItem(name, configuration);
        }

        var nextWriters = version % VersionsBetweenExpiries == 0 ? WritersAt(commit.Timestamp) : writers;
        foreach (var (writer, sequence) in commit.Writers)
        {
            nextWriters = nextWriters.SetItem(writer, new WriterMark(sequence, commit.Timestamp));
        }

        var nextProtocol = commit.Protocol
            ?? (commit.Metadata is null ? protocol : protocol.Covering(commit.Metadata.Schema));
        return new Snapshot(
            version + 1,
            commit.Id,
            nextProtocol,
            commit.Metadata ?? metadata,
            nextFiles.ToImmutable(),
            nextDomains,
            nextWriters
        );
    }

    /// <summary>The marks that have not expired by that time.</summary>
    public ImmutableDictionary<string, WriterMark> WritersAt(long now)
    {
        var kept = writers;
        foreach (var (writer, mark) in writers)
        {
            if (
                now - mark.Updated > PooledWriterLife.TotalMilliseconds
                && writer.StartsWith(PooledWriterPrefix, StringComparison.Ordinal)
            )
            {
                kept = kept.Remove(writer);
            }
        }

        return kept;
    }

    /// <exception cref="UnsupportedTableException">The table asks something of its writers that this release does not do.</exception>
    public void RequireWritable()
    {
        if (protocol.WriteRefusal(metadata) is { } refusal)
        {
            throw refusal;
        }
    }
}
