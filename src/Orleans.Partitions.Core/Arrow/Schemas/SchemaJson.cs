using System.Buffers;
using System.Text;
using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>
/// A schema as Delta's <c>schemaString</c>, which is also its form on the wire. There a field's
/// <see cref="ColumnStorage"/> is spelt as a type of ours. The first release would ignore it anywhere else, and read
/// the wrong column. A type that it does not know, it refuses.
/// </summary>
internal static class SchemaJson
{
    // Each level of struct takes up to four levels of JSON, so the default depth of 64 is too little.
    public static readonly JsonDocumentOptions Reading = new() { MaxDepth = 4 * Limits.Nesting + 12 };

    private const string StoredKind = "mapped or partition column";

    public static string ToJson(this Schema schema)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            // A query that only counts rows reads no column, and Arrow has no StructType without fields.
            json.WriteStartObject();
            WriteStructMembers(json, schema.FieldsList);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    /// <param name="text">The JSON.</param>
    /// <param name="storageOf">Tells from a field's JSON how the field is stored.</param>
    public static Schema Parse(string text, Func<JsonElement, ColumnStorage>? storageOf = null)
    {
        try
        {
            using var document = JsonDocument.Parse(text, Reading);
            return new Schema(ReadFields(document.RootElement, storageOf), metadata: null);
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or KeyNotFoundException or ArgumentException)
        {
            throw new TableDamagedException($"The table's schema cannot be read: {error.Message}", error);
        }
    }

    private static void WriteType(Utf8JsonWriter json, IArrowType type)
    {
        if (!type.IsNested())
        {
            json.WriteStringValue(type.DeltaName());
            return;
        }

        json.WriteStartObject();
        switch (type)
        {
            case MapType map:
                json.WriteString("type", "map");
                WriteType(json, "keyType", map.KeyField.DataType);
                WriteType(json, "valueType", map.ValueField.DataType);
                json.WriteBoolean("valueContainsNull", true);
                break;
            case ListType list:
                json.WriteString("type", "array");
                WriteType(json, "elementType", list.ValueDataType);
                json.WriteBoolean("containsNull", true);
                break;
            case StructType record:
                WriteStructMembers(json, record.Fields);
                break;
        }

        json.WriteEndObject();
    }

    private static void WriteType(Utf8JsonWriter json, string property, IArrowType type)
    {
        json.WritePropertyName(property);
        WriteType(json, type);
    }

    private static void WriteStructMembers(Utf8JsonWriter json, IReadOnlyList<Field> fields)
    {
        json.WriteString("type", "struct");
        json.WriteStartArray("fields");
        foreach (var field in fields)
        {
            WriteField(json, field);
        }

        json.WriteEndArray();
    }

    private static void WriteField(Utf8JsonWriter json, Field field)
    {
        json.WriteStartObject();
        json.WriteString("name", field.Name);
        if (field.Storage() == default)
        {
            WriteType(json, "type", field.DataType);
        }
        else
        {
            WriteStoredType(json, field);
        }

        json.WriteBoolean("nullable", true);
        json.WriteStartObject("metadata");
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private static void WriteStoredType(Utf8JsonWriter json, Field field)
    {
        json.WriteStartObject("type");
        json.WriteString("type", StoredKind);
        WriteType(json, "of", field.DataType);
        json.WriteStartObject("storage");
        foreach (var (key, value) in field.Storage().ToMetadata())
        {
            json.WriteString(key, value);
        }

        json.WriteEndObject();
        json.WriteEndObject();
    }

    private static List<Field> ReadFields(JsonElement record, Func<JsonElement, ColumnStorage>? storageOf) =>
        [.. record.GetProperty("fields").EnumerateArray().Select(field => ReadField(field, storageOf))];

    private static Field ReadField(JsonElement field, Func<JsonElement, ColumnStorage>? storageOf)
    {
        var name = field.GetProperty("name").GetString()!;
        var type = field.GetProperty("type");
        var storage = storageOf?.Invoke(field) ?? default;
        if (KindOf(type) == StoredKind)
        {
            var pairs = type.GetProperty("storage").EnumerateObject();
            storage = ColumnStorage.Of(pairs.ToDictionary(pair => pair.Name, pair => pair.Value.ToString()));
            type = type.GetProperty("of");
        }

        return KindOf(type) is "void" or "null"
            ? StoredColumns.Field(name, StringType.Default, storage with { IsVoid = true })
            : StoredColumns.Field(name, ReadType(type, name, storageOf), storage);
    }

    private static string KindOf(JsonElement type) =>
        (type.ValueKind == JsonValueKind.String ? type : type.GetProperty("type")).GetString() ?? "";

    private static IArrowType ReadType(JsonElement type, string column, Func<JsonElement, ColumnStorage>? storageOf)
    {
        return KindOf(type) switch
        {
            "struct" => ReadFields(type, storageOf) is [_, ..] fields
                ? new StructType(fields)
                : throw Unreadable("struct<>"),
            "array" => DeltaTypes.List(Part("elementType")),
            "map" => DeltaTypes.Map(Part("keyType"), Part("valueType")),
            "udt" => Part("sqlType"),
            var name => DeltaTypes.ParsePrimitive(name) ?? throw Unreadable(name),
        };

        IArrowType Part(string member) => ReadType(type.GetProperty(member), column, storageOf);

        UnsupportedTableException Unreadable(string name) =>
            new($"The table has a column of type '{name}', which this release cannot read. It is '{column}'.");
    }
}
