using System.Buffers;
using System.Text;
using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>A schema as Delta's <c>schemaString</c>, which is also its form on the wire.</summary>
internal static class SchemaJson
{
    // Each level of struct takes three levels of JSON, so the default depth of 64 is too little.
    private static readonly JsonDocumentOptions Reading = new() { MaxDepth = 4 * Limits.Nesting + 8 };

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

    public static Schema Parse(string text)
    {
        try
        {
            using var document = JsonDocument.Parse(text, Reading);
            return new Schema(ReadFields(document.RootElement), metadata: null);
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
        WriteType(json, "type", field.DataType);
        json.WriteBoolean("nullable", true);
        json.WriteStartObject("metadata");
        json.WriteEndObject();
        json.WriteEndObject();
    }

    private static List<Field> ReadFields(JsonElement record) =>
        [.. record.GetProperty("fields").EnumerateArray().Select(ReadField)];

    private static Field ReadField(JsonElement field) =>
        DeltaTypes.Field(field.GetProperty("name").GetString()!, ReadType(field.GetProperty("type")));

    private static IArrowType ReadType(JsonElement type)
    {
        var isPrimitive = type.ValueKind == JsonValueKind.String;
        var name = (isPrimitive ? type : type.GetProperty("type")).GetString() ?? "";
        return name switch
        {
            "struct" => new StructType(ReadFields(type)),
            "array" => DeltaTypes.List(ReadType(type.GetProperty("elementType"))),
            "map" => DeltaTypes.Map(ReadType(type.GetProperty("keyType")), ReadType(type.GetProperty("valueType"))),
            _ => DeltaTypes.ParsePrimitive(name)
                ?? throw new UnsupportedTableException(
                    $"The table has a column of type '{name}', which this release cannot read."
                ),
        };
    }
}
