using System.Collections.Immutable;
using System.Collections.ObjectModel;
using System.Globalization;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Parquet;
using ParquetSharp;
using ParquetSharp.Schema;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// Writes a snapshot as a classic Delta checkpoint: a Parquet file with one action a row. The first row group holds the
/// table's state. The tombstones follow in row groups of their own, which opening the table can skip.
/// </summary>
internal static class CheckpointWriter
{
    private const int TombstonesPerRowGroup = 1 << 16;

    /// <summary>
    /// The file's bytes and its number of actions. The time decides which writers' marks have expired.
    /// </summary>
    public static (byte[] Bytes, int Actions) Write(Snapshot snapshot, TombstoneSet tombstones, long now)
    {
        var writers = snapshot.WritersAt(now);
        var stateActions = 2 + writers.Count + snapshot.Domains.Count + snapshot.Files.Count;
        var footer = new Dictionary<string, string>
        {
            [SparkCalendar.VersionKey] = SparkCalendar.WrittenVersion,
            [CheckpointFingerprint.Key] = CheckpointFingerprint.Of(
                snapshot.Protocol,
                snapshot.Metadata,
                snapshot.Files.Values,
                snapshot.Domains,
                writers
            ),
            [TombstoneSet.FooterKey] = tombstones.CompleteAfter.ToString(CultureInfo.InvariantCulture),
        };

        using var bytes = new MemoryStream();
        using var schema = Schema();
        using var builder = new WriterPropertiesBuilder();
        using var properties = builder
            .Compression(Compression.Zstd)
            .DisableDictionary()
            .EnableDictionary("add.tags.key_value.key")
            .EnablePageChecksum()
            .Build();
        using (var file = new ParquetFileWriter(bytes, schema, properties, footer, leaveOpen: true))
        {
            using (var group = file.AppendRowGroup())
            {
                var leaves = new LeafWriter(group, stateActions);
                WriteProtocols(leaves, [snapshot.Protocol]);
                WriteMetadata(leaves, [snapshot.Metadata]);
                WriteWriters(leaves, writers);
                WriteDomains(leaves, snapshot.Domains);
                WriteAdds(leaves, [.. snapshot.Files.Values]);
                WriteRemoves(leaves, []);
            }

            foreach (var some in tombstones.Tombstones.Chunk(TombstonesPerRowGroup))
            {
                using var group = file.AppendRowGroup();
                var leaves = new LeafWriter(group, some.Length);
                WriteProtocols(leaves, []);
                WriteMetadata(leaves, []);
                WriteWriters(leaves, []);
                WriteDomains(leaves, ReadOnlyDictionary<string, string>.Empty);
                WriteAdds(leaves, []);
                WriteRemoves(leaves, some);
            }

            file.Close();
        }

        return (bytes.ToArray(), stateActions + tombstones.Tombstones.Count);
    }

    private static GroupNode Schema() =>
        new(
            "checkpoint",
            Repetition.Required,
            [
                Struct(
                    "protocol",
                    Of(PhysicalType.Int32, "minReaderVersion"),
                    Of(PhysicalType.Int32, "minWriterVersion"),
                    List("readerFeatures"),
                    List("writerFeatures")
                ),
                Struct(
                    "metaData",
                    Text("id"),
                    Text("name"),
                    Text("description"),
                    Struct("format", Text("provider"), Map("options")),
                    Text("schemaString"),
                    List("partitionColumns"),
                    Long("createdTime"),
                    Map("configuration")
                ),
                Struct("txn", Text("appId"), Long("version"), Long("lastUpdated")),
                Struct("domainMetadata", Text("domain"), Text("configuration"), Flag("removed")),
                Struct(
                    "add",
                    Text("path"),
                    Map("partitionValues"),
                    Long("size"),
                    Long("modificationTime"),
                    Flag("dataChange"),
                    Text("stats"),
                    Map("tags"),
                    Vector(),
                    Long("baseRowId"),
                    Long("defaultRowCommitVersion"),
                    Text("clusteringProvider")
                ),
                Struct(
                    "remove",
                    Text("path"),
                    Long("deletionTimestamp"),
                    Flag("dataChange"),
                    Vector(),
                    Flag("extendedFileMetadata"),
                    Map("partitionValues"),
                    Long("size"),
                    Long("baseRowId"),
                    Long("defaultRowCommitVersion")
                ),
            ]
        );

    private static void WriteProtocols(LeafWriter leaves, Protocol[] protocols)
    {
        leaves.NextAction(protocols.Length);
        leaves.Values(protocols.Select(protocol => protocol.Reader));
        leaves.Values(protocols.Select(protocol => protocol.Writer));
        leaves.Lists(
            protocols.Select(protocol =>
                protocol.Reader >= Protocol.ReaderWithFeatures ? protocol.ReaderFeatures : null
            )
        );
        leaves.Lists(
            protocols.Select(protocol =>
                protocol.Writer >= Protocol.WriterWithFeatures ? protocol.WriterFeatures : null
            )
        );
    }

    private static void WriteMetadata(LeafWriter leaves, TableMetadata[] tables)
    {
        leaves.NextAction(tables.Length);
        leaves.Strings(tables.Select(table => table.Id));
        leaves.Strings(tables.Select(table => table.Name));
        leaves.Strings(tables.Select(table => table.Description));
        leaves.Strings(tables.Select(_ => "parquet"));
        leaves.MapsWithNulls(tables.Select(table => table.FormatOptions));
        leaves.Strings(tables.Select(table => table.SchemaText));
        leaves.Lists(tables.Select(table => table.PartitionColumns));
        leaves.Values(tables.Select(table => table.Created));
        leaves.Maps(tables.Select(table => table.Configuration));
    }

    private static void WriteWriters(LeafWriter leaves, ImmutableDictionary<string, WriterMark> writers)
    {
        leaves.NextAction(writers.Count);
        leaves.Strings(writers.Keys);
        leaves.Values(writers.Values.Select(mark => mark.Sequence));
        leaves.Optionals(writers.Values.Select(mark => mark.Updated == 0 ? (long?)null : mark.Updated));
    }

    private static void WriteDomains(LeafWriter leaves, IReadOnlyDictionary<string, string> domains)
    {
        leaves.NextAction(domains.Count);
        leaves.Strings(domains.Keys);
        leaves.Strings(domains.Values);
        leaves.Values(new bool[domains.Count]);
    }

    private static void WriteAdds(LeafWriter leaves, List<DataFile> files)
    {
        leaves.NextAction(files.Count);
        leaves.Strings(files.Select(file => file.Path));
        leaves.MapsWithNulls(files.Select(file => file.PartitionValues));
        leaves.Values(files.Select(file => file.Bytes));
        leaves.Values(files.Select(file => file.Modified ?? file.Added));
        leaves.Values(new bool[files.Count]);
        leaves.Strings(files.Select(AddAction.Statistics));
        leaves.MapsWithNulls(files.Select(AddAction.Tags));
        VectorColumns.Write(leaves, [.. files.Select(file => file.Vector)]);
        leaves.Optionals(files.Select(file => file.BaseRowId));
        leaves.Optionals(files.Select(file => file.DefaultRowCommitVersion));
        leaves.Strings(files.Select(file => file.ClusteringProvider));
    }

    private static void WriteRemoves(LeafWriter leaves, Tombstone[] tombstones)
    {
        leaves.NextAction(tombstones.Length);
        leaves.Strings(tombstones.Select(tombstone => tombstone.Path));
        leaves.Values(tombstones.Select(tombstone => tombstone.Time));
        leaves.Values(new bool[tombstones.Length]);
        VectorColumns.Write(leaves, [.. tombstones.Select(tombstone => tombstone.Vector)]);

        var files = tombstones.Select(tombstone => tombstone.File).ToList();
        leaves.Optionals(files.Select(file => file?.IsExtended));
        leaves.MapsWithNulls(files.Select(file => file?.PartitionValues ?? TextMap.Empty));
        leaves.Optionals(files.Select(file => file?.Bytes));
        leaves.Optionals(files.Select(file => file?.BaseRowId));
        leaves.Optionals(files.Select(file => file?.DefaultRowCommitVersion));
    }

    private static GroupNode Vector() =>
        Struct(
            "deletionVector",
            Text("storageType"),
            Text("pathOrInlineDv"),
            Of(PhysicalType.Int32, "offset"),
            Of(PhysicalType.Int32, "sizeInBytes"),
            Long("cardinality")
        );

    private static GroupNode Struct(string name, params Node[] fields) => new(name, Repetition.Optional, fields);

    private static GroupNode List(string name) =>
        new(
            name,
            Repetition.Optional,
            [new GroupNode("list", Repetition.Repeated, [Text("element")])],
            LogicalType.List()
        );

    private static GroupNode Map(string name) =>
        new(
            name,
            Repetition.Optional,
            [new GroupNode("key_value", Repetition.Repeated, [Text("key", Repetition.Required), Text("value")])],
            LogicalType.Map()
        );

    private static PrimitiveNode Text(string name, Repetition repetition = Repetition.Optional) =>
        new(name, repetition, LogicalType.String(), PhysicalType.ByteArray);

    private static PrimitiveNode Long(string name) => Of(PhysicalType.Int64, name);

    private static PrimitiveNode Flag(string name) => Of(PhysicalType.Boolean, name);

    private static PrimitiveNode Of(PhysicalType type, string name) =>
        new(name, Repetition.Optional, LogicalType.None(), type);
}
