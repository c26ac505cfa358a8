using System.Collections.Immutable;
using System.Collections.ObjectModel;
using System.Globalization;
using Orleans.Partitions.Core.Table;
using ParquetSharp;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>Reads a Delta checkpoint of any writer: in one part or several, or v2 with its sidecars.</summary>
internal sealed class CheckpointReader
{
    private readonly List<DataFile> _files = [];
    private readonly Dictionary<string, string> _domains = [];
    private readonly Dictionary<string, WriterMark> _writers = [];
    private Protocol? _protocol;
    private TableMetadata? _metadata;
    private string? _fingerprint;

    /// <summary>Reads everything but the tombstones.</summary>
    public static Checkpoint Read(params IReadOnlyList<CheckpointPart> parts)
    {
        var reader = new CheckpointReader();
        var actions = parts.Sum(part =>
            part.Json is { } json ? reader.ReadJson(json) : part.Decode(file => reader.ReadPart(part, file))
        );
        return reader.ToCheckpoint(actions, parts[0]);
    }

    public static TombstoneSet ReadTombstones(IReadOnlyList<CheckpointPart> parts)
    {
        var tombstones = new List<Tombstone>();
        IReadOnlyDictionary<string, string> footer = ReadOnlyDictionary<string, string>.Empty;
        tombstones.AddRange(parts[0].Json?.Tombstones ?? []);
        foreach (var part in parts.Where(part => part.Json is null))
        {
            footer = part.Decode(file =>
            {
                tombstones.AddRange(part.RowGroups(file).SelectMany(TombstonesIn));
                return file.FileMetaData.KeyValueMetadata;
            });
        }

        if (
            long.TryParse(
                footer.GetValueOrDefault(TombstoneSet.FooterKey),
                CultureInfo.InvariantCulture,
                out var stated
            )
        )
        {
            return new TombstoneSet(tombstones, stated);
        }

        // Every writer drops the oldest tombstones first, so none is missing after the oldest that is here.
        var oldest = tombstones
            .Select(tombstone => tombstone.Time)
            .Where(time => time > 0)
            .DefaultIfEmpty(long.MaxValue)
            .Min();
        return new TombstoneSet(tombstones, oldest) { MayBeCapped = footer.ContainsKey(CheckpointFingerprint.Key) };
    }

    private static IEnumerable<Tombstone> TombstonesIn(LeafReader leaves)
    {
        var paths = leaves.Strings("remove.path");
        var times = leaves.Values<long>("remove.deletionTimestamp");
        var vectors = VectorColumns.Read(leaves, "remove");
        var extended = leaves.Optionals<bool>("remove.extendedFileMetadata");
        var values = leaves.MapsWithNulls("remove.partitionValues");
        var sizes = leaves.Optionals<long>("remove.size");
        var baseRowIds = leaves.Optionals<long>("remove.baseRowId");
        var rowVersions = leaves.Optionals<long>("remove.defaultRowCommitVersion");
        return RowsWith(paths).Select(row => new Tombstone(paths[row]!, times[row], vectors[row], FileAt(row)));

        RemovedFile FileAt(int row) =>
            new(extended[row], TextMap.Of(values[row]), sizes[row], baseRowIds[row], rowVersions[row]);
    }

    /// <summary>The rows in which a column is not null. Those are the rows of the column's action.</summary>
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

    private Checkpoint ToCheckpoint(long actions, CheckpointPart first)
    {
        if (_protocol is null || _metadata is null)
        {
            throw first.Damaged("it lacks the table's protocol or metadata");
        }

        if (
            _fingerprint is not null
            && _fingerprint != CheckpointFingerprint.Of(_protocol, _metadata, _files, _domains, _writers)
        )
        {
            throw first.Damaged("it is not what was written, by its fingerprint");
        }

        var tombstones = actions - 2 - _files.Count - _domains.Count - _writers.Count;
        return new Checkpoint(
            _protocol,
            _metadata,
            _files,
            _domains.ToImmutableDictionary(),
            _writers.ToImmutableDictionary(),
            Math.Max(0, tombstones)
        );
    }

    /// <summary>Reads the top file of a v2 checkpoint, and returns its number of actions.</summary>
    private long ReadJson(JsonCheckpoint json)
    {
        var actions = json.Actions;
        if (actions.MetadataRefusal is { } refusal)
        {
            throw actions.Protocol?.ReadRefusal ?? new UnsupportedTableException(refusal);
        }

        (_protocol, _metadata) = (actions.Protocol, actions.Metadata);
        _files.AddRange(actions.Added);
        foreach (var (name, mark) in actions.Marks)
        {
            _writers[name] = mark;
        }

        foreach (var (name, configuration) in actions.Domains.Where(domain => domain.Value is not null))
        {
            _domains[name] = configuration!;
        }

        return 2 + _files.Count + _writers.Count + _domains.Count + actions.Removed.Count;
    }

    /// <summary>Reads one part, and returns its number of actions.</summary>
    private long ReadPart(CheckpointPart part, ParquetFileReader file)
    {
        var footer = file.FileMetaData.KeyValueMetadata;
        _fingerprint = footer.GetValueOrDefault(CheckpointFingerprint.Key);

        // Where CheckpointWriter put this key, the row groups after the first hold only tombstones.
        var groups = footer.ContainsKey(TombstoneSet.FooterKey) ? 1 : file.FileMetaData.NumRowGroups;
        foreach (var leaves in part.RowGroups(file).Take(groups))
        {
            ReadProtocol(leaves);
            ReadMetadata(leaves);
            ReadWriters(leaves);
            ReadDomains(leaves);
            ReadFiles(leaves);
        }

        return file.FileMetaData.NumRows;
    }

    private void ReadProtocol(LeafReader leaves)
    {
        var readers = leaves.Values<int>("protocol.minReaderVersion");
        var row = readers.AsSpan().IndexOfAnyExcept(0);
        if (row < 0)
        {
            return;
        }

        _protocol = new Protocol(
            readers[row],
            leaves.Values<int>("protocol.minWriterVersion")[row],
            leaves.Lists("protocol.readerFeatures")[row] ?? [],
            leaves.Lists("protocol.writerFeatures")[row] ?? []
        );
    }

    private void ReadMetadata(LeafReader leaves)
    {
        var ids = leaves.Strings("metaData.id");
        foreach (var row in RowsWith(ids))
        {
            var configuration = leaves.Maps("metaData.configuration")[row];
            var metadata = TableMetadata.Read(
                ids[row]!,
                leaves.Strings("metaData.schemaString")[row] ?? "",
                OrEmpty(configuration),
                leaves.Lists("metaData.partitionColumns")[row] ?? [],
                leaves.Values<long>("metaData.createdTime")[row]
            );
            _metadata = metadata with
            {
                Name = leaves.Strings("metaData.name")[row],
                Description = leaves.Strings("metaData.description")[row],
                FormatOptions = TextMap.Of(leaves.MapsWithNulls("metaData.format.options")[row]),
            };
        }
    }

    private void ReadWriters(LeafReader leaves)
    {
        var names = leaves.Strings("txn.appId");
        var sequences = leaves.Values<long>("txn.version");
        var times = leaves.Values<long>("txn.lastUpdated");
        foreach (var row in RowsWith(names))
        {
            _writers[names[row]!] = new WriterMark(sequences[row], times[row]);
        }
    }

    private void ReadDomains(LeafReader leaves)
    {
        var names = leaves.Strings("domainMetadata.domain");
        var texts = leaves.Strings("domainMetadata.configuration");
        var removed = leaves.Values<bool>("domainMetadata.removed");
        foreach (var row in RowsWith(names).Where(row => !removed[row]))
        {
            _domains[names[row]!] = texts[row] ?? "";
        }
    }

    private void ReadFiles(LeafReader leaves)
    {
        var paths = leaves.Strings("add.path");
        var sizes = leaves.Values<long>("add.size");
        var times = leaves.Values<long>("add.modificationTime");
        var statistics = leaves.Strings("add.stats");
        var tags = leaves.MapsWithNulls("add.tags");
        var vectors = VectorColumns.Read(leaves, "add");
        var partitionValues = leaves.MapsWithNulls("add.partitionValues");
        var baseRowIds = leaves.Optionals<long>("add.baseRowId");
        var rowVersions = leaves.Optionals<long>("add.defaultRowCommitVersion");
        var providers = leaves.Strings("add.clusteringProvider");
        ParsedStatistics? parsed = null;
        foreach (var row in RowsWith(paths))
        {
            var json = statistics[row] ?? FromParsed(row);
            var file = AddAction.Read(paths[row]!, sizes[row], times[row], json, tags[row] ?? [], vectors[row]);
            _files.Add(
                file with
                {
                    PartitionValues = TextMap.Of(partitionValues[row]),
                    BaseRowId = baseRowIds[row],
                    DefaultRowCommitVersion = rowVersions[row],
                    ClusteringProvider = providers[row],
                }
            );
        }

        // Bounds count as exact unless they say otherwise, and a vector may have taken the rows that reach them.
        string? FromParsed(int row)
        {
            var json = (parsed ??= new ParsedStatistics(leaves)).ToJson(row);
            return json is null || vectors[row] is null ? json : DataFile.WithWideBounds(json);
        }
    }
}
