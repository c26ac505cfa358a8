using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Unicode;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Table;

/// <summary>Delta's <c>stats</c> of a file. A missing bound is safe and a wrong one loses rows, so whatever is doubtful is left out.</summary>
internal static class StatisticsJson
{
    private const long MicrosecondsPerMillisecond = 1000;
    private const string TimeFormat = "yyyy-MM-dd'T'HH:mm:ss.fff";

    private static readonly int EpochDay = DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;
    private static readonly long FirstMillisecond = DateTimeOffset.MinValue.ToUnixTimeMilliseconds();
    private static readonly long LastMillisecond = DateTimeOffset.MaxValue.ToUnixTimeMilliseconds();

    /// <summary>Spells the statistics of the schema's columns, in order. Pass <c>default</c> to leave a column out.</summary>
    public static string Write(Schema schema, long rows, IReadOnlyList<ColumnStatistics> columns)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (
            var json = new Utf8JsonWriter(
                buffer,
                new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
            )
        )
        {
            json.WriteStartObject();
            json.WriteNumber("numRecords", rows);
            Section("minValues", (field, column) => WriteBound(json, field, column, isMax: false));
            Section("maxValues", (field, column) => WriteBound(json, field, column, isMax: true));
            Section("nullCount", (field, column) =>
            {
                if (column.Nulls is { } nulls && !field.DataType.IsNested())
                {
                    json.WriteNumber(field.Name, nulls);
                }
            });
            json.WriteEndObject();

            void Section(string name, Action<Field, ColumnStatistics> write)
            {
                json.WriteStartObject(name);
                for (var column = 0; column < columns.Count; column++)
                {
                    write(schema.GetFieldByIndex(column), columns[column]);
                }

                json.WriteEndObject();
            }
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    /// <summary>What any writer's statistics tell of each column, widened where writers are known to round.</summary>
    public static ColumnStatistics[] Read(string? json, Schema schema)
    {
        var columns = new ColumnStatistics[schema.FieldsList.Count];
        try
        {
            using var document = JsonDocument.Parse(json ?? "{}");
            var (mins, maxes, nulls) = (Section("minValues"), Section("maxValues"), Section("nullCount"));
            for (var column = 0; column < columns.Length; column++)
            {
                var field = schema.GetFieldByIndex(column);
                columns[column] = new ColumnStatistics(
                    ReadBound(mins.GetValueOrDefault(field.Name), field.DataType, isMax: false),
                    ReadBound(maxes.GetValueOrDefault(field.Name), field.DataType, isMax: true),
                    nulls.GetValueOrDefault(field.Name) is { ValueKind: JsonValueKind.Number } count
                    && count.TryGetInt64(out var known)
                    && known >= 0
                        ? known
                        : null
                );
            }

            return columns;

            Dictionary<string, JsonElement> Section(string name) =>
                document.RootElement.TryGetProperty(name, out var section) && section.ValueKind == JsonValueKind.Object
                    ? section.EnumerateObject().ToDictionary(pair => pair.Name, pair => pair.Value)
                    : [];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            return new ColumnStatistics[columns.Length];
        }
    }

    private static void WriteBound(Utf8JsonWriter json, Field field, ColumnStatistics column, bool isMax)
    {
        switch (field.DataType, isMax ? column.Max : column.Min)
        {
            case (Int8Type or Int16Type or Int32Type or Int64Type, long number):
                json.WriteNumber(field.Name, number);
                break;

            // Engines differ on where NaN sorts, so a column that may hold it gets neither bound.
            case (FloatType or DoubleType, double number)
                when double.IsFinite(number) && column.Max is double max && !double.IsNaN(max):
                json.WritePropertyName(field.Name);
                json.WriteRawValue(
                    number == 0 ? (isMax ? "0.0" : "-0.0") : number.ToString("R", CultureInfo.InvariantCulture)
                );
                break;
            case (Decimal128Type type, Int128 unscaled):
                json.WritePropertyName(field.Name);
                json.WriteRawValue(SpellDecimal(unscaled, type.Scale));
                break;
            case var (type, value) when SpellText(type, value, isMax) is { } text:
                json.WriteString(field.Name, text);
                break;
        }
    }

    private static string? SpellText(IArrowType type, object? value, bool isMax) =>
        (type, value) switch
        {
            (StringType, byte[] bytes) when Utf8.IsValid(bytes) => isMax
                ? StringBounds.Max(Encoding.UTF8.GetString(bytes))
                : StringBounds.Min(Encoding.UTF8.GetString(bytes)),
            (Date32Type, long days) when days + EpochDay >= 0 && days + EpochDay <= DateOnly.MaxValue.DayNumber =>
                DateOnly.FromDayNumber((int)days + EpochDay).ToString("O", CultureInfo.InvariantCulture),

            // Rounding the maximum up keeps it true for readers that do not widen it.
            (TimestampType time, long microseconds)
                when ToMilliseconds(microseconds, roundUp: isMax) is var rounded
                    && rounded >= FirstMillisecond
                    && rounded <= LastMillisecond => DateTimeOffset
                .FromUnixTimeMilliseconds(rounded)
                .ToString(TimeFormat, CultureInfo.InvariantCulture) + (time.IsTimeZoneAware ? "Z" : ""),
            _ => null,
        };

    private static long ToMilliseconds(long microseconds, bool roundUp)
    {
        var (whole, rest) = Math.DivRem(microseconds, MicrosecondsPerMillisecond);
        return whole + (roundUp ? (rest > 0 ? 1 : 0) : (rest < 0 ? -1 : 0));
    }

    private static string SpellDecimal(Int128 unscaled, int scale)
    {
        var digits = unscaled.ToString(CultureInfo.InvariantCulture).TrimStart('-').PadLeft(scale + 1, '0');
        return (unscaled < 0 ? "-" : "") + (scale == 0 ? digits : digits.Insert(digits.Length - scale, "."));
    }

    private static object? ReadBound(JsonElement value, IArrowType type, bool isMax) =>
        (value.ValueKind, type) switch
        {
            (JsonValueKind.Number, Int8Type or Int16Type or Int32Type or Int64Type)
                when value.TryGetInt64(out var number) => number,
            (JsonValueKind.Number, DoubleType) when value.TryGetDouble(out var number) && double.IsFinite(number) =>
                number,
            (JsonValueKind.Number, FloatType) when value.TryGetSingle(out var number) && float.IsFinite(number) =>
                (double)number,
            (JsonValueKind.Number, Decimal128Type number) => ReadDecimal(value.GetRawText(), number.Scale),
            (JsonValueKind.String, StringType) => Encoding.UTF8.GetBytes(value.GetString()!),
            (JsonValueKind.String, Date32Type)
                when DateOnly.TryParseExact(
                    value.GetString(),
                    "O",
                    CultureInfo.InvariantCulture,
                    DateTimeStyles.None,
                    out var date
                ) => (long)(date.DayNumber - EpochDay),

            // Other writers cut a maximum down to its millisecond.
            (JsonValueKind.String, TimestampType)
                when DateTimeOffset.TryParse(
                    value.GetString(),
                    CultureInfo.InvariantCulture,
                    DateTimeStyles.AssumeUniversal,
                    out var time
                ) => (time.ToUnixTimeMilliseconds() * MicrosecondsPerMillisecond)
                + (isMax ? MicrosecondsPerMillisecond - 1 : 0),
            _ => null,
        };

    private static Int128? ReadDecimal(string text, int scale)
    {
        var parts = text.Split('.');
        var fraction = parts is [_, var decimals] ? decimals : "";
        return
            fraction.Length <= scale
            && Int128.TryParse(
                parts[0] + fraction.PadRight(scale, '0'),
                NumberStyles.AllowLeadingSign,
                CultureInfo.InvariantCulture,
                out var unscaled
            )
            ? unscaled
            : null;
    }
}
