using System.Collections.Immutable;
using System.Collections.ObjectModel;
using Orleans.Partitions.Formats.Parquet;
using ParquetSharp;
using ParquetSharp.Schema;

namespace Orleans.Partitions.Storage.Log;

/// <summary>Spells a snapshot as a classic Delta checkpoint: a Parquet file with one action a row.</summary>
internal static class CheckpointWriter
{
    /// <summary>The file's bytes and its number of actions.</summary>
    public static (byte[] Bytes, int Actions) Write(Snapshot snapshot, IReadOnlyList<Removal> removals, long now)
    {
        var writers = snapshot.WritersAt(now);
        var actions = 2 + writers.Count + snapshot.Domains.Count + snapshot.Files.Count + removals.Count;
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
        };

        using var bytes = new MemoryStream();
        using var schema = Schema();
        using var builder = new WriterPropertiesBuilder();
        using var properties = builder
            .Compression(Compression.Snappy)
            .DisableDictionary()
            .EnableDictionary("add.tags.key_value.key")
            .EnablePageChecksum()
            .Build();
        using (var file = new ParquetFileWriter(bytes, schema, properties, footer, leaveOpen: true))
        {
            using (var group = file.AppendRowGroup())
            {
                var leaves = new LeafWriter(group, actions);
                WriteTable(leaves, snapshot.Protocol, snapshot.Metadata);
                WriteMarksAndDomains(leaves, writers, snapshot.Domains);
                WriteFiles(leaves, snapshot, removals);
            }

            file.Close();
        }

        return (bytes.ToArray(), actions);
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
                    Map("tags")
                ),
                Struct("remove", Text("path"), Long("deletionTimestamp"), Flag("dataChange")),
            ]
        );

    private static void WriteTable(LeafWriter leaves, Protocol protocol, TableMetadata metadata)
    {
        leaves.NextAction(1);
        leaves.Values([protocol.Reader]);
        leaves.Values([protocol.Writer]);
        leaves.Lists([protocol.Reader >= Protocol.ReaderWithFeatures ? protocol.ReaderFeatures : null]);
        leaves.Lists([protocol.WriterFeatures]);

        leaves.NextAction(1);
        leaves.Strings([metadata.Id]);
        leaves.Strings([metadata.Name]);
        leaves.Strings([metadata.Description]);
        leaves.Strings(["parquet"]);
        leaves.Maps([ReadOnlyDictionary<string, string>.Empty]);
        leaves.Strings([metadata.SchemaText]);
        leaves.Lists([
            [],
        ]);
        leaves.Values([metadata.Created]);
        leaves.Maps([metadata.Configuration]);
    }

    private static void WriteMarksAndDomains(
        LeafWriter leaves,
        ImmutableDictionary<string, WriterMark> writers,
        IReadOnlyDictionary<string, string> domains
    )
    {
        leaves.NextAction(writers.Count);
        leaves.Strings(writers.Keys);
        leaves.Values(writers.Values.Select(mark => mark.Sequence));
        leaves.Values(writers.Values.Select(mark => mark.Updated));

        leaves.NextAction(domains.Count);
        leaves.Strings(domains.Keys);
        leaves.Strings(domains.Values);
        leaves.Values(new bool[domains.Count]);
    }

    private static void WriteFiles(LeafWriter leaves, Snapshot snapshot, IReadOnlyList<Removal> removals)
    {
        var files = snapshot.Files.Values.ToList();
        leaves.NextAction(files.Count);
        leaves.Strings(files.Select(file => file.Path));
        leaves.Maps(files.Select(_ => ReadOnlyDictionary<string, string>.Empty));
        leaves.Values(files.Select(file => file.Bytes));
        leaves.Values(files.Select(file => file.Added));
        leaves.Values(new bool[files.Count]);
        leaves.Strings(files.Select(AddAction.Statistics));
        leaves.Maps(files.Select(AddAction.Tags));

        leaves.NextAction(removals.Count);
        leaves.Strings(removals.Select(removal => removal.Path));
        leaves.Values(removals.Select(removal => removal.Time));
        leaves.Values(new bool[removals.Count]);
    }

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
