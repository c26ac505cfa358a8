using System.Collections.Immutable;
using System.Collections.ObjectModel;
using Orleans.Partitions.Core.Table;
using ParquetSharp;

namespace Orleans.Partitions.Storage.Log;

/// <summary>The content of a classic Delta checkpoint, of any writer.</summary>
internal sealed class CheckpointReader
{
    // Far beyond any real checkpoint: it stops a damaged row count from taking all memory.
    private const int MostRowsPerByte = 64;

    private readonly ImmutableDictionary<string, string>.Builder _domains = ImmutableDictionary.CreateBuilder<
        string,
        string
    >();
    private readonly ImmutableDictionary<string, WriterMark>.Builder _writers = ImmutableDictionary.CreateBuilder<
        string,
        WriterMark
    >();
    private Protocol? _protocol;
    private TableMetadata? _metadata;

    public List<DataFile> Files { get; } = [];

    /// <summary>Reads all but the removals. <paramref name="location"/> names the checkpoint in errors.</summary>
    public static CheckpointReader Read(byte[] bytes, string location)
    {
        var checkpoint = new CheckpointReader();
        var fingerprint = ReadRowGroups(bytes, location, checkpoint.ReadActions);
        if (checkpoint._protocol is null || checkpoint._metadata is null)
        {
            throw Damaged(location, "it lacks the table's protocol or metadata");
        }

        return
            fingerprint is null
            || fingerprint
                == CheckpointFingerprint.Of(
                    checkpoint._protocol,
                    checkpoint._metadata,
                    checkpoint.Files,
                    checkpoint._domains,
                    checkpoint._writers
                )
            ? checkpoint
            : throw Damaged(location, "it is not what was written, by its fingerprint");
    }

    public static List<Removal> ReadRemovals(byte[] bytes, string location)
    {
        var removals = new List<Removal>();
        ReadRowGroups(bytes, location, leaves =>
        {
            var (paths, times) = (leaves.Strings("remove.path"), leaves.Values<long>("remove.deletionTimestamp"));
            removals.AddRange(RowsWith(paths).Select(row => new Removal(paths[row]!, times[row])));
        });
        return removals;
    }

    public Snapshot ToSnapshot(long version, string? commitId)
    {
        var files = ImmutableDictionary.CreateBuilder<string, DataFile>();
        Files.ForEach(file => files[file.Path] = file);
        return new Snapshot(
            version,
            commitId,
            _protocol!,
            _metadata!,
            files.ToImmutable(),
            _domains.ToImmutable(),
            _writers.ToImmutable()
        );
    }

    private static string? ReadRowGroups(byte[] bytes, string location, Action<LeafReader> read)
    {
        try
        {
            using var properties = ReaderProperties.GetDefaultReaderProperties();
            properties.EnablePageChecksumVerification();
            using var file = new ParquetFileReader(new MemoryStream(bytes), properties);
            var footer = file.FileMetaData;
            var paths = LeafReader.PathsOf(footer.Schema);
            for (var index = 0; index < footer.NumRowGroups; index++)
            {
                using var group = file.RowGroup(index);
                var rows = group.MetaData.NumRows;
                ArgumentOutOfRangeException.ThrowIfGreaterThan(rows, (long)bytes.Length * MostRowsPerByte);
                read(new LeafReader(group, paths, checked((int)rows)));
            }

            return footer.KeyValueMetadata.GetValueOrDefault(CheckpointFingerprint.Key);
        }
        catch (Exception error)
            when (error is not (UnsupportedTableException or OutOfMemoryException or DllNotFoundException))
        {
            // The bytes are all in memory, so whatever goes wrong is their fault.
            throw Damaged(location, error.Message.TrimEnd('.'), error);
        }
    }

    private static TableDamagedException Damaged(string location, string cause, Exception? error = null) =>
        new(
            $"The checkpoint {location} is damaged: {cause}. Restore it from a backup, or delete it if the log entries before it remain.",
            error
        );

    private static IEnumerable<int> RowsWith(string?[] values)
    {
        for (var row = 0; row < values.Length; row++)
        {
            if (values[row] is not null)
            {
                yield return row;
            }
        }
    }

    private static IReadOnlyDictionary<string, string> OrEmpty(Dictionary<string, string>? map) =>
        (IReadOnlyDictionary<string, string>?)map ?? ReadOnlyDictionary<string, string>.Empty;

    private void ReadActions(LeafReader leaves)
    {
        var readers = leaves.Values<int>("protocol.minReaderVersion");
        if (readers.AsSpan().IndexOfAnyExcept(0) is >= 0 and var at)
        {
            _protocol = new Protocol(
                readers[at],
                leaves.Values<int>("protocol.minWriterVersion")[at],
                leaves.Lists("protocol.readerFeatures")[at] ?? [],
                leaves.Lists("protocol.writerFeatures")[at] ?? []
            ).RequireReadable();
        }

        ReadMetadata(leaves);
        ReadMarksAndDomains(leaves);
        ReadFiles(leaves);
    }

    private void ReadMetadata(LeafReader leaves)
    {
        var ids = leaves.Strings("metaData.id");
        foreach (var row in RowsWith(ids))
        {
            _metadata = TableMetadata.Read(
                ids[row]!,
                leaves.Strings("metaData.schemaString")[row] ?? "",
                leaves.Maps("metaData.configuration")[row]
                    ?? throw new FormatException("it lacks the table's configuration"),
                leaves.Lists("metaData.partitionColumns")[row] is not null,
                leaves.Values<long>("metaData.createdTime")[row]
            ) with
            {
                Name = leaves.Strings("metaData.name")[row],
                Description = leaves.Strings("metaData.description")[row],
            };
        }
    }

    private void ReadMarksAndDomains(LeafReader leaves)
    {
        var (writers, sequences, times) = (
            leaves.Strings("txn.appId"),
            leaves.Values<long>("txn.version"),
            leaves.Values<long>("txn.lastUpdated")
        );
        foreach (var row in RowsWith(writers))
        {
            _writers[writers[row]!] = new WriterMark(sequences[row], times[row]);
        }

        var (names, texts) = (leaves.Strings("domainMetadata.domain"), leaves.Strings("domainMetadata.configuration"));
        var removed = leaves.Values<bool>("domainMetadata.removed");
        foreach (var row in RowsWith(names).Where(row => !removed[row]))
        {
            _domains[names[row]!] = texts[row] ?? "";
        }
    }

    private void ReadFiles(LeafReader leaves)
    {
        var (paths, sizes, times) = (
            leaves.Strings("add.path"),
            leaves.Values<long>("add.size"),
            leaves.Values<long>("add.modificationTime")
        );
        var (statistics, tags) = (leaves.Strings("add.stats"), leaves.Maps("add.tags"));
        foreach (var row in RowsWith(paths))
        {
            Files.Add(AddAction.Read(paths[row]!, sizes[row], times[row], statistics[row], OrEmpty(tags[row])));
        }
    }
}
