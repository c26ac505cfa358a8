using System.Collections.ObjectModel;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log.Layouts;

namespace Orleans.Partitions.Storage.Log;

/// <summary>One atomic change to a table: an entry of its log.</summary>
/// <param name="Operation">What it does, in a word.</param>
/// <param name="Timestamp">When, in milliseconds since 1970.</param>
internal sealed record Commit(string Operation, long Timestamp)
{
    /// <summary>Delta's name for a commit that brings an earlier version's files back.</summary>
    public const string Restore = "RESTORE";

    /// <summary>Lets a writer recognise its own entry.</summary>
    public string Id { get; init; } = Guid.NewGuid().ToString();

    /// <summary>False when the table holds the same rows afterwards.</summary>
    public bool DataChange { get; init; }

    /// <summary>The version's time for readers, on a table with in-commit timestamps. It always rises.</summary>
    public long? InCommitTimestamp { get; init; }

    /// <summary>The table's metadata, when it is new or changes.</summary>
    public TableMetadata? Metadata { get; init; }

    /// <summary>
    /// The protocol that the entry states. A writer may leave this null where it follows from the table's columns.
    /// </summary>
    public Protocol? Protocol { get; init; }

    /// <summary>
    /// Why this release cannot read the metadata that the entry states. Such a commit cannot be applied.
    /// </summary>
    public string? MetadataRefusal { get; init; }

    public IReadOnlyList<DataFile> Added { get; init; } = [];

    /// <summary>The files that leave the table. Another writer may name one that is not live.</summary>
    public IReadOnlyList<FileId> Removed { get; init; } = [];

    /// <summary>The domains that change. Null removes one.</summary>
    public IReadOnlyDictionary<string, string?> Domains { get; init; } = ReadOnlyDictionary<string, string?>.Empty;

    /// <summary>What the commit does to a layout that is kept in files, if anything.</summary>
    public LayoutRevision? Layout { get; init; }

    /// <summary>The parts of the layout that change, in either format. Null removes one.</summary>
    public IReadOnlyDictionary<string, string?> LayoutChanges => Layout?.Changes ?? Domains;

    /// <summary>The id of the layout file that the commit names, if it names one.</summary>
    public long? LayoutId => Writers.TryGetValue(LayoutPointer.Name, out var id) ? id : null;

    /// <summary>The sequence numbers that writers reach.</summary>
    public IReadOnlyDictionary<string, long> Writers { get; init; } = ReadOnlyDictionary<string, long>.Empty;

    /// <summary>
    /// The <c>lastUpdated</c> of each of <see cref="Writers"/>, or 0 for none, when the commit was read from the log.
    /// </summary>
    public IReadOnlyDictionary<string, long> WriterTimes { get; init; } = ReadOnlyDictionary<string, long>.Empty;

    /// <summary>
    /// The marks that it sets. Each keeps the time that its action states, because Spark fails on a checkpoint whose
    /// <c>txn</c> actions differ from those in its own checksum file.
    /// </summary>
    public IEnumerable<KeyValuePair<string, WriterMark>> Marks =>
        Writers.Select(writer =>
            KeyValuePair.Create(
                writer.Key,
                new WriterMark(writer.Value, WriterTimes.GetValueOrDefault(writer.Key, Timestamp))
            )
        );

    /// <summary>What the commit did to the table's rows, if it is one of our changes.</summary>
    public ChangeInfo? Change { get; init; }

    /// <summary>Its <c>commitInfo</c>, when it was read from the log. See <see cref="CommitInfo"/>.</summary>
    public string? InfoJson { get; init; }

    /// <summary>The length of the entry, when the commit was read from the log.</summary>
    public long EntryBytes { get; init; }

    /// <summary>
    /// The bytes of the removed files as far as the entry states them, when it was read from the log.
    /// </summary>
    public long RemovedBytes { get; init; }

    /// <summary>Whether the files that it adds may have been in the table before, by Delta's names for that.</summary>
    public bool IsRestore => Operation is Restore or "CLONE";

    /// <summary>What the entry says of each of <see cref="Removed"/>, when the commit was read from the log.</summary>
    public IReadOnlyList<RemovedFile?> RemovedFiles { get; init; } = [];

    /// <summary>Its <c>cdc</c> files. If it has any, they hold every row that it adds or removes.</summary>
    public IReadOnlyList<FeedFile> Feed { get; init; } = [];

    public IEnumerable<Tombstone> Tombstones =>
        Removed.Select(
            (file, index) => new Tombstone(file.Path, Timestamp, file.Vector, RemovedFiles.ElementAtOrDefault(index))
        );

    /// <summary>Whether this release can read all that the commit brings into the table.</summary>
    public bool IsReadable =>
        MetadataRefusal is null && Protocol?.ReadRefusal is null && Added.All(file => file.Refusal is null);

    /// <summary>
    /// The table's protocol after the commit: the one that it states, or else one that its columns fit.
    /// </summary>
    public Protocol ProtocolAfter(Protocol before) =>
        Protocol ?? (Metadata is null ? before : before.Covering(Metadata.Schema));
}
