using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>Writes and reads the fields of JSON objects. A field that is null or false is left out.</summary>
/// <remarks>
/// Every command reads a layout. <see cref="JsonSerializer"/> would cost each of them some 40 ms on its first use, even
/// with source generation and code that is compiled ahead of time, where this takes under 1 ms.
/// </remarks>
internal static class JsonFields
{
    public static string Object(Action<Utf8JsonWriter> properties)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            properties(json);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    public static void Put(this Utf8JsonWriter json, string name, long? value)
    {
        if (value is { } number)
        {
            json.WriteNumber(name, number);
        }
    }

    public static void Put(this Utf8JsonWriter json, string name, string? value)
    {
        if (value is not null)
        {
            json.WriteString(name, value);
        }
    }

    public static void Put(this Utf8JsonWriter json, string name, bool value)
    {
        if (value)
        {
            json.WriteBoolean(name, value);
        }
    }

    public static void Put(this Utf8JsonWriter json, string name, IEnumerable<string>? values) =>
        json.Put(name, values, json.WriteStringValue);

    public static void Put<T>(this Utf8JsonWriter json, string name, IEnumerable<T>? values, Action<T> write)
    {
        if (values is not null)
        {
            json.WriteStartArray(name);
            foreach (var value in values)
            {
                write(value);
            }

            json.WriteEndArray();
        }
    }

    public static void Put<T>(
        this Utf8JsonWriter json,
        string name,
        IEnumerable<KeyValuePair<string, T>>? values,
        Action<T> write
    )
    {
        if (values is not null)
        {
            json.WriteStartObject(name);
            foreach (var (key, value) in values)
            {
                json.WritePropertyName(key);
                write(value);
            }

            json.WriteEndObject();
        }
    }

    public static long? Number(this JsonElement json, string name) =>
        json.TryGetProperty(name, out var value) ? value.GetInt64() : null;

    public static string? Text(this JsonElement json, string name) =>
        json.TryGetProperty(name, out var value) ? value.GetString() : null;

    public static bool Flag(this JsonElement json, string name) =>
        json.TryGetProperty(name, out var value) && value.GetBoolean();

    public static List<string>? Texts(this JsonElement json, string name) => json.List(name, item => item.GetString()!);

    public static List<T>? List<T>(this JsonElement json, string name, Func<JsonElement, T> read)
    {
        if (!json.TryGetProperty(name, out var array))
        {
            return null;
        }

        var items = new List<T>();
        foreach (var item in array.EnumerateArray())
        {
            items.Add(read(item));
        }

        return items;
    }

    public static Dictionary<string, T>? Map<T>(this JsonElement json, string name, Func<JsonElement, T> read)
    {
        if (!json.TryGetProperty(name, out var map))
        {
            return null;
        }

        var items = new Dictionary<string, T>();
        foreach (var property in map.EnumerateObject())
        {
            items[property.Name] = read(property.Value);
        }

        return items;
    }
}
