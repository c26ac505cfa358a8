using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Writes a commit as a log entry. The first line is <c>commitInfo</c>, which holds the commit's id and a checksum of
/// the other lines. By that, a reader notices an entry that was changed, or cut off at the end of a line.
/// </summary>
internal sealed class EntryWriter : IDisposable
{
    public const string ChecksumField = "partitionsChecksum";

    private readonly ArrayBufferWriter<byte> _buffer = new(1024);
    private readonly Utf8JsonWriter _json;

    private EntryWriter() =>
        _json = new Utf8JsonWriter(
            _buffer,
            new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
        );

    public static byte[] Write(Snapshot? basis, Commit commit)
    {
        using var actions = new EntryWriter();
        actions.WriteActions(basis, commit);
        using var info = new EntryWriter();
        info.WriteInfo(basis, commit, FileHash.Of(actions._buffer.WrittenSpan));
        return [.. info._buffer.WrittenSpan, .. actions._buffer.WrittenSpan];
    }

    public void Dispose() => _json.Dispose();

    private void WriteInfo(Snapshot? basis, Commit commit, string checksum)
    {
        Begin("commitInfo");
        _json.WriteString("txnId", commit.Id);
        WriteUnlessNull(CommitTimes.Field, commit.InCommitTimestamp);
        _json.WriteNumber("timestamp", commit.Timestamp);
        _json.WriteString("operation", commit.Operation);
        ChangeInfoJson.Write(_json, commit.Change);
        _json.WriteBoolean("isBlindAppend", commit is { DataChange: true, Removed.Count: 0, Change: null });
        if (basis?.TracksRows() == true)
        {
            WriteMap("tags", [new(RowTracking.PreservedTag, RowTracking.ArePreservedBy(commit) ? "true" : "false")]);
        }

        _json.WriteString("engineInfo", CommitInfo.OurEngine);
        _json.WriteString(ChecksumField, checksum);
        End();
    }

    private void WriteActions(Snapshot? basis, Commit commit)
    {
        var protocol = commit.ProtocolAfter(basis?.Protocol ?? Protocol.Least);
        if (!ReferenceEquals(protocol, basis?.Protocol))
        {
            WriteProtocol(protocol);
        }

        if (commit.Metadata is { } metadata)
        {
            WriteMetadata(metadata);
        }

        foreach (var (writer, sequence) in commit.Writers)
        {
            Begin("txn");
            _json.WriteString("appId", writer);
            _json.WriteNumber("version", sequence);
            _json.WriteNumber("lastUpdated", commit.Timestamp);
            End();
        }

        foreach (var (domain, configuration) in commit.Domains)
        {
            Begin("domainMetadata");
            _json.WriteString("domain", domain);
            _json.WriteString("configuration", configuration ?? "");
            _json.WriteBoolean("removed", configuration is null);
            End();
        }

        foreach (var id in commit.Removed)
        {
            WriteRemove(id, basis?.Find(id), commit);
        }

        foreach (var file in commit.Added)
        {
            WriteAdd(file, commit);
        }

        foreach (var file in commit.Feed)
        {
            Begin("cdc");
            _json.WriteString("path", file.Path);
            WriteMapWithNulls("partitionValues", file.PartitionValues);
            _json.WriteNumber("size", file.Bytes);
            _json.WriteBoolean("dataChange", false);
            End();
        }
    }

    private void WriteProtocol(Protocol protocol)
    {
        Begin("protocol");
        _json.WriteNumber("minReaderVersion", protocol.Reader);
        _json.WriteNumber("minWriterVersion", protocol.Writer);
        if (protocol.Reader >= Protocol.ReaderWithFeatures)
        {
            WriteList("readerFeatures", protocol.ReaderFeatures);
        }

        if (protocol.Writer >= Protocol.WriterWithFeatures)
        {
            WriteList("writerFeatures", protocol.WriterFeatures);
        }

        End();
    }

    private void WriteMetadata(TableMetadata metadata)
    {
        Begin("metaData");
        _json.WriteString("id", metadata.Id);
        _json.WriteString("name", metadata.Name);
        _json.WriteString("description", metadata.Description);
        _json.WriteStartObject("format");
        _json.WriteString("provider", "parquet");
        WriteMapWithNulls("options", metadata.FormatOptions);
        _json.WriteEndObject();
        _json.WriteString("schemaString", metadata.SchemaText);
        WriteList("partitionColumns", metadata.PartitionColumns);
        WriteMap("configuration", metadata.Configuration);
        _json.WriteNumber("createdTime", metadata.Created);
        End();
    }

    private void WriteRemove(FileId id, DataFile? file, Commit commit)
    {
        Begin("remove");
        _json.WriteString("path", id.Path);
        _json.WriteNumber("deletionTimestamp", commit.Timestamp);
        _json.WriteBoolean("dataChange", commit.DataChange);
        if (file is not null)
        {
            _json.WriteBoolean("extendedFileMetadata", true);
            WriteMapWithNulls("partitionValues", file.PartitionValues);
            _json.WriteNumber("size", file.Bytes);
            WriteRowTracking(file);
            if (file.OtherTags.Count > 0)
            {
                WriteMapWithNulls("tags", file.OtherTags);
            }
        }

        WriteVector(id.Vector);
        End();
    }

    private void WriteAdd(DataFile file, Commit commit)
    {
        Begin("add");
        _json.WriteString("path", file.Path);
        WriteMapWithNulls("partitionValues", file.PartitionValues);
        _json.WriteNumber("size", file.Bytes);
        _json.WriteNumber("modificationTime", file.Modified ?? commit.Timestamp);
        _json.WriteBoolean("dataChange", commit.DataChange);
        _json.WriteString("stats", AddAction.Statistics(file));
        WriteMapWithNulls("tags", AddAction.Tags(file));
        WriteVector(file.Vector);
        WriteRowTracking(file);
        if (file.ClusteringProvider is { } provider)
        {
            _json.WriteString("clusteringProvider", provider);
        }

        End();
    }

    private void WriteVector(DeletionVector? vector)
    {
        if (vector is null)
        {
            return;
        }

        _json.WriteStartObject("deletionVector");
        _json.WriteString("storageType", vector.Storage);
        _json.WriteString("pathOrInlineDv", vector.Location);
        WriteUnlessNull("offset", vector.Offset);
        _json.WriteNumber("sizeInBytes", vector.Bytes);
        _json.WriteNumber("cardinality", vector.DeadRows);
        _json.WriteEndObject();
    }

    private void WriteRowTracking(DataFile file)
    {
        WriteUnlessNull("baseRowId", file.BaseRowId);
        WriteUnlessNull("defaultRowCommitVersion", file.DefaultRowCommitVersion);
    }

    private void WriteUnlessNull(string name, long? number)
    {
        if (number is not null)
        {
            _json.WriteNumber(name, number.Value);
        }
    }

    private void WriteMap(string name, IEnumerable<KeyValuePair<string, string>> map) => WriteMapWithNulls(name, map!);

    private void WriteMapWithNulls(string name, IEnumerable<KeyValuePair<string, string?>> map)
    {
        _json.WriteStartObject(name);
        foreach (var (key, value) in map)
        {
            _json.WriteString(key, value);
        }

        _json.WriteEndObject();
    }

    private void WriteList(string name, IEnumerable<string> values)
    {
        _json.WriteStartArray(name);
        foreach (var value in values)
        {
            _json.WriteStringValue(value);
        }

        _json.WriteEndArray();
    }

    private void Begin(string action)
    {
        _json.WriteStartObject();
        _json.WriteStartObject(action);
    }

    private void End()
    {
        _json.WriteEndObject();
        _json.WriteEndObject();
        _json.Flush();
        _json.Reset();
        _buffer.Write("\n"u8);
    }
}
