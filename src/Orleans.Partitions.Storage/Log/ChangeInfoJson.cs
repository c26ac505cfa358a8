using System.Globalization;
using System.Text.Json;

namespace Orleans.Partitions.Storage.Log;

/// <summary>Keeps a <see cref="ChangeInfo"/> in <c>commitInfo</c>, where Spark expects maps of text.</summary>
internal static class ChangeInfoJson
{
    private const string Parameters = "operationParameters";
    private const string Metrics = "operationMetrics";
    private const string ReadVersion = "readVersion";
    private const string Filter = "predicate";
    private const string RestoredVersion = "version";
    private const string RowsAdded = "numAddedRows";
    private const string RowsRemoved = "numDeletedRows";

    /// <summary>Writes the fields of a change, or the empty parameters of any other commit.</summary>
    public static void Write(Utf8JsonWriter json, ChangeInfo? change)
    {
        json.WriteStartObject(Parameters);
        if (change?.Filter is { } filter)
        {
            json.WriteString(Filter, filter);
        }

        if (change?.RestoredVersion is { } restored)
        {
            json.WriteString(RestoredVersion, restored.ToString(CultureInfo.InvariantCulture));
        }

        json.WriteEndObject();
        if (change is null)
        {
            return;
        }

        if (change.ReadVersion is { } version)
        {
            json.WriteNumber(ReadVersion, version);
        }

        json.WriteStartObject(Metrics);
        json.WriteString(RowsAdded, change.RowsAdded.ToString(CultureInfo.InvariantCulture));
        json.WriteString(RowsRemoved, change.RowsRemoved.ToString(CultureInfo.InvariantCulture));
        json.WriteEndObject();
    }

    /// <summary>Null unless the commit counts both the rows that it added and those that it removed.</summary>
    public static ChangeInfo? Read(JsonElement info)
    {
        if (Count(info, RowsAdded) is not { } added || Count(info, RowsRemoved) is not { } removed)
        {
            return null;
        }

        return new ChangeInfo(added, removed)
        {
            Filter = Field(Field(info, Parameters), Filter)?.ToString(),
            ReadVersion = Number(Field(info, ReadVersion)),
            RestoredVersion = Number(Field(Field(info, Parameters), RestoredVersion)),
        };
    }

    private static long? Count(JsonElement info, string name) => Number(Field(Field(info, Metrics), name));

    private static long? Number(JsonElement? value) =>
        long.TryParse(value?.ToString(), CultureInfo.InvariantCulture, out var number) ? number : null;

    private static JsonElement? Field(JsonElement? parent, string name) =>
        parent is { ValueKind: JsonValueKind.Object } fields && fields.TryGetProperty(name, out var value)
            ? value
            : null;
}
