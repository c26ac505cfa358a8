using System.Text;
using System.Text.Json;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Reads a log entry of any Delta writer. Actions and fields that it does not know are skipped. A feature that this
/// release lacks is noted in the commit and is no error here, so that history and vacuum can read past it.
/// </summary>
internal sealed class EntryReader
{
    /// <summary>How much of an entry <see cref="IdOf"/> looks at.</summary>
    public const int HeadBytes = 1024;

    private readonly List<DataFile> _added = [];
    private readonly List<FileId> _removed = [];
    private readonly List<RemovedFile?> _removedFiles = [];
    private readonly List<FeedFile> _feed = [];
    private readonly Dictionary<string, string?> _domains = [];
    private readonly Dictionary<string, long> _writers = [];
    private readonly Dictionary<string, long> _writerTimes = [];
    private TableMetadata? _metadata;
    private string? _metadataRefusal;
    private Protocol? _protocol;
    private string? _operation;
    private string? _infoJson;
    private string? _checksum;
    private ChangeInfo? _change;
    private long? _timestamp;
    private long? _inCommitTimestamp;
    private long _latestAction;
    private bool _dataChange;

    /// <summary>
    /// What tells an entry from any other of the same version: its <c>txnId</c>, or else a hash of its first bytes.
    /// </summary>
    public static string IdOf(ReadOnlySpan<byte> entry)
    {
        var head = entry[..Math.Min(entry.Length, HeadBytes)];
        var field = "\"txnId\":\""u8;
        var start = head.IndexOf(field);
        var value = start < 0 ? [] : head[(start + field.Length)..];
        var length = value.IndexOf((byte)'"');
        return length > 0 ? Encoding.UTF8.GetString(value[..length]) : FileHash.Of(head);
    }

    /// <summary>The commit in an entry. <paramref name="location"/> names the entry in errors.</summary>
    public static Commit Read(ReadOnlyMemory<byte> entry, string location)
    {
        try
        {
            return new EntryReader().ReadLines(entry);
        }
        catch (Exception error) when (IsMalformed(error))
        {
            throw new TableDamagedException(
                $"The log entry {location} is damaged: {error.Message.TrimEnd('.')}. Restore it from a backup.",
                error
            );
        }
    }

    private static bool IsMalformed(Exception error) =>
        error
            is JsonException
                or InvalidOperationException
                or FormatException
                or ArgumentException
                or TableDamagedException;

    private static JsonElement? Optional(JsonElement action, string field) =>
        action.TryGetProperty(field, out var value) && value.ValueKind != JsonValueKind.Null ? value : null;

    private static JsonElement Required(JsonElement action, string field) =>
        Optional(action, field) ?? throw new FormatException($"an action lacks its '{field}'");

    private static List<string> List(JsonElement action, string field) =>
        Optional(action, field) is { } list ? [.. list.EnumerateArray().Select(item => item.GetString() ?? "")] : [];

    /// <summary>A map without the pairs whose value is null.</summary>
    private static Dictionary<string, string> Map(JsonElement action, string field) =>
        MapWithNulls(action, field)
            .Where(pair => pair.Value is not null)
            .ToDictionary(pair => pair.Key, pair => pair.Value!);

    private static Dictionary<string, string?> MapWithNulls(JsonElement action, string field)
    {
        var map = new Dictionary<string, string?>();
        if (Optional(action, field) is { } pairs)
        {
            foreach (var pair in pairs.EnumerateObject())
            {
                map[pair.Name] = pair.Value.GetString();
            }
        }

        return map;
    }

    /// <summary>A field that nothing here depends on, so that a value of another type is no error.</summary>
    private static long? Number(JsonElement action, string field) =>
        Optional(action, field) is { ValueKind: JsonValueKind.Number } value && value.TryGetInt64(out var number)
            ? number
            : null;

    private static TextMap PartitionValuesOf(JsonElement action) => TextMap.Of(MapWithNulls(action, "partitionValues"));

    private static RemovedFile RemovedFileOf(JsonElement remove) =>
        new(
            Optional(remove, "extendedFileMetadata")?.GetBoolean(),
            PartitionValuesOf(remove),
            Number(remove, "size"),
            Number(remove, "baseRowId"),
            Number(remove, "defaultRowCommitVersion")
        );

    private static DeletionVector? VectorOf(JsonElement action) =>
        Optional(action, "deletionVector") is { } vector
            ? new DeletionVector(
                Required(vector, "storageType").GetString()!,
                Required(vector, "pathOrInlineDv").GetString()!,
                Optional(vector, "offset")?.GetInt32(),
                Required(vector, "sizeInBytes").GetInt32(),
                Required(vector, "cardinality").GetInt64()
            )
            : null;

    private Commit ReadLines(ReadOnlyMemory<byte> entry)
    {
        if (entry.Span.Trim(" \t\r\n"u8).IsEmpty)
        {
            throw new FormatException("it is empty");
        }

        foreach (var line in entry.Span.Split((byte)'\n'))
        {
            if (!entry.Span[line].Trim(" \t\r"u8).IsEmpty)
            {
                using var document = JsonDocument.Parse(entry[line]);
                foreach (var action in document.RootElement.EnumerateObject())
                {
                    ReadAction(action.Name, action.Value);
                }
            }
        }

        var afterFirstLine = entry.Span[(entry.Span.IndexOf((byte)'\n') + 1)..];
        if (_checksum is not null && _checksum != FileHash.Of(afterFirstLine))
        {
            throw new FormatException("it is not what was written, by its checksum");
        }

        var timestamp = _timestamp ?? _inCommitTimestamp ?? _latestAction;
        return new Commit(_operation ?? "UNKNOWN", timestamp)
        {
            InCommitTimestamp = _inCommitTimestamp,
            Id = IdOf(entry.Span),
            DataChange = _dataChange,
            Change = _change,
            Protocol = _protocol,
            Metadata = _metadata,
            MetadataRefusal = _metadataRefusal,
            Added = _added.ConvertAll(file => file.Added == timestamp ? file : file with { Modified = file.Added }),
            Removed = _removed,
            RemovedFiles = _removedFiles,
            RemovedBytes = _removedFiles.Sum(file => file?.Bytes ?? 0),
            Feed = _feed,
            InfoJson = _infoJson,
            EntryBytes = entry.Length,
            Domains = _domains,
            Writers = _writers,
            WriterTimes = _writerTimes,
        };
    }

    private void ReadAction(string kind, JsonElement action)
    {
        switch (action.ValueKind == JsonValueKind.Null ? null : kind)
        {
            case "commitInfo":
                ReadInfo(action);
                break;
            case "protocol":
                _protocol = new Protocol(
                    Required(action, "minReaderVersion").GetInt32(),
                    Required(action, "minWriterVersion").GetInt32(),
                    List(action, "readerFeatures"),
                    List(action, "writerFeatures")
                );
                break;
            case "metaData":
                ReadMetadata(action);
                break;
            case "txn":
                var writer = Required(action, "appId").GetString()!;
                _writers[writer] = Required(action, "version").GetInt64();
                _writerTimes[writer] = ClampTime(Number(action, "lastUpdated") ?? 0);
                break;
            case "domainMetadata":
                var isRemoved = Optional(action, "removed")?.GetBoolean() == true;
                var configuration = isRemoved ? null : Required(action, "configuration").GetString();
                _domains[Required(action, "domain").GetString()!] = configuration;
                break;
            case "add":
                _added.Add(ReadAdd(action));
                break;
            case "remove":
                NoteFileAction(action, "deletionTimestamp");
                _removed.Add(new FileId(Required(action, "path").GetString()!, VectorOf(action)));
                _removedFiles.Add(RemovedFileOf(action));
                break;
            case "cdc":
                var path = Required(action, "path").GetString()!;
                _feed.Add(new FeedFile(path, PartitionValuesOf(action), Number(action, "size") ?? 0));
                break;
        }
    }

    private DataFile ReadAdd(JsonElement action)
    {
        var file = AddAction.Read(
            Required(action, "path").GetString()!,
            Required(action, "size").GetInt64(),
            NoteFileAction(action, "modificationTime"),
            Optional(action, "stats")?.GetString(),
            MapWithNulls(action, "tags"),
            VectorOf(action)
        );
        return file with
        {
            PartitionValues = PartitionValuesOf(action),
            ClusteringProvider = Optional(action, "clusteringProvider")?.GetString(),
            BaseRowId = Optional(action, "baseRowId")?.GetInt64(),
            DefaultRowCommitVersion = Optional(action, "defaultRowCommitVersion")?.GetInt64(),
        };
    }

    private void ReadMetadata(JsonElement action)
    {
        try
        {
            var metadata = TableMetadata.Read(
                Required(action, "id").GetString()!,
                Required(action, "schemaString").GetString()!,
                Map(action, "configuration"),
                List(action, "partitionColumns"),
                Optional(action, "createdTime")?.GetInt64() ?? 0
            );
            _metadata = metadata with
            {
                Name = Optional(action, "name")?.GetString(),
                Description = Optional(action, "description")?.GetString(),
                FormatOptions = TextMap.Of(
                    Optional(action, "format") is { } format ? MapWithNulls(format, "options") : null
                ),
            };
        }
        catch (UnsupportedTableException refusal)
        {
            _metadataRefusal = refusal.Message;
        }
    }

    // commitInfo is free-form, so a field of another type is no error.
    private void ReadInfo(JsonElement info)
    {
        _operation = Optional(info, "operation") is { ValueKind: JsonValueKind.String } operation
            ? operation.GetString()
            : null;
        _infoJson = info.GetRawText();
        _checksum = Optional(info, EntryWriter.ChecksumField)?.ToString();
        _change = _checksum is null ? null : ChangeInfoJson.Read(info);
        _timestamp = Number(info, "timestamp") is { } time ? ClampTime(time) : null;
        _inCommitTimestamp = CommitTimes.In(info) is { } stamp ? ClampTime(stamp) : null;
    }

    /// <summary>Reads what <c>add</c> and <c>remove</c> have in common, and returns the action's time.</summary>
    private long NoteFileAction(JsonElement action, string timeField)
    {
        var time = ClampTime(Optional(action, timeField)?.GetInt64() ?? 0);
        _latestAction = Math.Max(_latestAction, time);
        _dataChange |= Optional(action, "dataChange")?.GetBoolean() ?? true;
        return time;
    }

    private static long ClampTime(long milliseconds) =>
        Math.Clamp(milliseconds, 0, DateTimeOffset.MaxValue.ToUnixTimeMilliseconds());
}
