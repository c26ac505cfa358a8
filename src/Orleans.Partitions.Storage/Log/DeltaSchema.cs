using System.Text.Json;
using System.Text.Json.Nodes;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Delta's <c>schemaString</c>, and the table's columns that it stands for. The text says more than the columns do,
/// such as comments and <c>NOT NULL</c>, and all of that outlives a change of the columns.
/// </summary>
internal sealed class DeltaSchema
{
    private const string IdKey = "delta.columnMapping.id";
    private const string PhysicalNameKey = "delta.columnMapping.physicalName";
    private const string TypeChangesKey = "delta.typeChanges";

    private DeltaSchema(string text, Schema columns)
    {
        Text = text;
        Columns = columns;
    }

    public string Text { get; }

    /// <summary>The columns, each with its <see cref="ColumnStorage"/>.</summary>
    public Schema Columns { get; }

    /// <summary>Every column and every part of one, each before those inside it.</summary>
    public IReadOnlyList<DeltaField> Fields =>
        field ??= [.. PartsOf(JsonElement.Parse(Text, SchemaJson.Reading), path: [])];

    /// <summary>The schema of a new table.</summary>
    public static DeltaSchema Of(Schema columns) => new(columns.Logical().ToJson(), columns);

    public static DeltaSchema Parse(string text, ColumnMappingMode mapping, IReadOnlyList<string> partitionColumns)
    {
        // Some writers take the property from their user and do nothing about it. Their files have the plain names.
        var mode = text.Contains(PhysicalNameKey, StringComparison.Ordinal) ? mapping : ColumnMappingMode.None;
        var columns = SchemaJson.Parse(text, field => StorageOf(field, mode));
        var fields = columns.FieldsList.ToList();
        foreach (var (level, name) in partitionColumns.Index())
        {
            var index = columns.Find(name);
            if (index < 0 || fields[index].DataType.IsNested())
            {
                throw new TableDamagedException($"The table's partition column '{name}' is missing, or is nested.");
            }

            fields[index] = fields[index].With(fields[index].Storage() with { PartitionLevel = level });
        }

        return new DeltaSchema(text, new Schema(fields, metadata: null));
    }

    /// <summary>The schema with these columns. Each keeps what the text says of its physical name's column.</summary>
    public DeltaSchema With(Schema columns)
    {
        if (ReferenceEquals(columns, Columns))
        {
            return this;
        }

        var root = JsonNode.Parse(Text, documentOptions: SchemaJson.Reading)!;
        UpdateStruct(root, Columns.FieldsList, columns.FieldsList);
        var options = new JsonSerializerOptions { MaxDepth = SchemaJson.Reading.MaxDepth };
        return new DeltaSchema(root.ToJsonString(options), columns);
    }

    private static ColumnStorage StorageOf(JsonElement field, ColumnMappingMode mapping)
    {
        var metadata = MetadataOf(field);
        var storage = new ColumnStorage { IsWidened = metadata.ContainsKey(TypeChangesKey) };
        if (mapping == ColumnMappingMode.None)
        {
            return storage;
        }

        if (!metadata.TryGetValue(PhysicalNameKey, out var name) || !metadata.TryGetValue(IdKey, out var id))
        {
            throw new TableDamagedException(
                $"The table has column mapping, but its column '{field.GetProperty("name")}' "
                    + "lacks a physical name or an id."
            );
        }

        return storage with
        {
            PhysicalName = name.GetString(),
            Id = id.GetInt32(),
            IsFoundById = mapping == ColumnMappingMode.Id,
        };
    }

    private static Dictionary<string, JsonElement> MetadataOf(JsonElement field)
    {
        var metadata = new Dictionary<string, JsonElement>();
        if (field.TryGetProperty("metadata", out var pairs) && pairs.ValueKind == JsonValueKind.Object)
        {
            foreach (var pair in pairs.EnumerateObject())
            {
                metadata[pair.Name] = pair.Value;
            }
        }

        return metadata;
    }

    private static IEnumerable<DeltaField> PartsOf(JsonElement type, string[] path)
    {
        return (type.ValueKind == JsonValueKind.Object ? type.GetProperty("type").GetString() : null) switch
        {
            "struct" => type.GetProperty("fields").EnumerateArray().SelectMany(Member),
            "array" => Unnamed("element", "containsNull"),
            "map" => Unnamed("key", nullFlag: null).Concat(Unnamed("value", "valueContainsNull")),
            _ => [],
        };

        IEnumerable<DeltaField> Member(JsonElement field)
        {
            string[] inner = [.. path, field.GetProperty("name").GetString()!];
            var self = new DeltaField(inner, !IsFalse(field, "nullable"), MetadataOf(field));
            return PartsOf(field.GetProperty("type"), inner).Prepend(self);
        }

        // A map's key is never null, in any table, so that is not reported as a rule of this one.
        IEnumerable<DeltaField> Unnamed(string name, string? nullFlag)
        {
            string[] inner = [.. path, name];
            var isNullable = nullFlag is null || !IsFalse(type, nullFlag);
            var self = new DeltaField(inner, isNullable, new Dictionary<string, JsonElement>());
            return PartsOf(type.GetProperty(name + "Type"), inner).Prepend(self);
        }
    }

    private static bool IsFalse(JsonElement json, string flag) =>
        json.TryGetProperty(flag, out var value) && value.ValueKind == JsonValueKind.False;

    private static void UpdateStruct(JsonNode record, IReadOnlyList<Field> before, IReadOnlyList<Field> after)
    {
        var known = before.Zip(record["fields"]!.AsArray()).ToLookup(old => old.First.PhysicalName());
        var fields = new JsonArray();
        foreach (var field in after)
        {
            var (old, oldNode) = known[field.PhysicalName()].FirstOrDefault();
            var node = oldNode?.DeepClone() ?? NewField(field);
            node["name"] = field.Name;
            UpdateType(node, "type", old?.DataType ?? field.DataType, field.DataType);
            if (field.Storage() is { PhysicalName: { } physicalName, Id: { } id })
            {
                var metadata = node["metadata"] ??= new JsonObject();
                metadata[IdKey] = id;
                metadata[PhysicalNameKey] = physicalName;
            }

            fields.Add(node);
        }

        record["fields"] = fields;
    }

    private static void UpdateType(JsonNode parent, string member, IArrowType before, IArrowType after)
    {
        // A type of Spark's user's own is stored as the type that it names.
        var type = parent[member] is JsonObject own && own["sqlType"] is { } stored ? stored : parent[member]!;
        switch (before, after)
        {
            case (StructType old, StructType record):
                UpdateStruct(type, old.Fields, record.Fields);
                break;
            case (MapType old, MapType map):
                UpdateType(type, "keyType", old.KeyField.DataType, map.KeyField.DataType);
                UpdateType(type, "valueType", old.ValueField.DataType, map.ValueField.DataType);
                break;
            case (ListType old, ListType list):
                UpdateType(type, "elementType", old.ValueDataType, list.ValueDataType);
                break;
            case var _ when before.DeltaName() != after.DeltaName():
                parent[member] = NewField(DeltaTypes.Field(member, after))["type"]!.DeepClone();
                UpdateType(parent, member, after, after);
                break;
        }
    }

    private static JsonNode NewField(Field field)
    {
        var text = new Schema([field], metadata: null).Logical().ToJson();
        return JsonNode.Parse(text, documentOptions: SchemaJson.Reading)!["fields"]![0]!.DeepClone();
    }
}
