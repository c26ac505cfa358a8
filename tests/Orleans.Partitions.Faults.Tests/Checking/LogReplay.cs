using System.Text.Json;
using ParquetSharp;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>Replays a table's log from its first entry, using none of the product's readers.</summary>
internal static class LogReplay
{
    public static IEnumerable<TableVersion> Of(string table)
    {
        var live = new Dictionary<string, StoredFile>();
        var domains = new Dictionary<string, string>();

        // The commit that moves a layout into files also removes its domains.
        var hasLayoutFiles = false;
        for (var version = 0L; DeletedFiles.Find(table, $"_delta_log/{version:D20}.json") is { } entry; version++)
        {
            var added = new List<StoredFile>();
            var changesDomains = false;
            var writers = new HashSet<string>();
            JsonElement? info = null;
            var actions = File.ReadAllLines(entry).Select(line => JsonElement.Parse(line).EnumerateObject().Single());
            foreach (var action in actions)
            {
                switch (action.Name)
                {
                    case "commitInfo":
                        info = action.Value;
                        break;
                    case "add":
                        added.Add(FileOf(table, action.Value));
                        break;
                    case "remove":
                        live.Remove(Text("path"));
                        break;
                    case "txn" when Text("appId") == "orleans.partitions.layout":
                        changesDomains = hasLayoutFiles = true;
                        domains = LayoutParts(table, action.Value.GetProperty("version").GetInt64());
                        break;
                    case "txn":
                        writers.Add(Text("appId"));
                        break;
                    case "domainMetadata" when !hasLayoutFiles:
                        changesDomains = true;
                        domains.Remove(Text("domain"));
                        if (!action.Value.GetProperty("removed").GetBoolean())
                        {
                            domains[Text("domain")] = Text("configuration");
                        }

                        break;
                }

                string Text(string field) => action.Value.GetProperty(field).GetString();
            }

            // A file that gets a new vector is both removed and added, in either order.
            added.ForEach(file => live[file.Path] = file);
            var timestamp = Field(info, "timestamp")?.GetInt64() ?? 0;
            var operation = Field(info, "operation")?.GetString();
            yield return new TableVersion(version, timestamp, operation, live.Values, added, domains, changesDomains)
            {
                Writers = writers,
                Filter = Field(Field(info, "operationParameters"), "predicate")?.GetString(),
                ReadVersion = Field(info, "readVersion")?.GetInt64(),
            };
        }
    }

    /// <summary>The parts of the layout that a pointer names. A file that is gone has none.</summary>
    private static Dictionary<string, string> LayoutParts(string table, long pointer)
    {
        var newest = Read(pointer);
        var older = newest.GetProperty("buildsOn").EnumerateArray().Select(id => Read(id.GetInt64()));
        var parts = new Dictionary<string, string>();
        foreach (var part in older.Append(newest).SelectMany(file => file.GetProperty("parts").EnumerateObject()))
        {
            parts[part.Name] = part.Value.GetRawText();
        }

        return parts;

        JsonElement Read(long id) =>
            JsonElement.Parse(
                DeletedFiles.Find(table, $"_partitions/layout/{id >> 28:D20}.{id & 0xFFFFFFF:x7}.json") is { } file
                    ? File.ReadAllText(file)
                    : """{"buildsOn":[],"parts":{}}"""
            );
    }

    private static JsonElement? Field(JsonElement? parent, string name) =>
        parent is { } fields && fields.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null
            ? value
            : null;

    private static StoredFile FileOf(string table, JsonElement add)
    {
        var path = add.GetProperty("path").GetString();
        var vector = Field(add, "deletionVector");
        var dead = vector is null ? [] : DeadRows.Read(table, vector.Value);
        long[] ids = [.. IdsIn(table, path).Where((_, position) => !dead.Contains(position))];
        return new StoredFile(path, Tag("region"), Tag("sortedBy") is not null, ids)
        {
            HasVector = vector is not null,
            VectorPath = vector is null ? null : DeadRows.PathOf(vector.Value),
        };

        string Tag(string name) => Field(Field(add, "tags"), $"partitions.{name}")?.GetString();
    }

    // A file that is gone holds nothing, so its rows show as lost.
    private static long[] IdsIn(string table, string path)
    {
        if (DeletedFiles.Find(table, Uri.UnescapeDataString(path)) is not { } file)
        {
            return [];
        }

        using var reader = new ParquetFileReader(file);
        var ids = new List<long>();
        for (var index = 0; index < reader.FileMetaData.NumRowGroups; index++)
        {
            using var group = reader.RowGroup(index);
            using var column = (ColumnReader<long>)group.Column(0);
            var values = new long[group.MetaData.NumRows];
            var levels = new short[values.Length];
            while (column.HasNext)
            {
                column.ReadBatch(values.Length, levels, null, values, out var read);
                ids.AddRange(values.AsSpan(0, (int)read));
            }
        }

        return [.. ids];
    }
}
