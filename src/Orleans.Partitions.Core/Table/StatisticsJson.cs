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

/// <summary>
/// Writes and reads Delta's <c>stats</c> of a file. A missing bound is safe, but a wrong one makes filters lose rows,
/// so any bound that is in doubt is left out.
/// </summary>
internal static class StatisticsJson
{
    private const long MicrosecondsPerMillisecond = 1000;
    private const string TimeFormat = "yyyy-MM-dd'T'HH:mm:ss.fff";

    private static readonly JsonWriterOptions Unescaped = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };
    private static readonly int EpochDay = DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;
    private static readonly long FirstMillisecond = DateTimeOffset.MinValue.ToUnixTimeMilliseconds();
    private static readonly long LastMillisecond = DateTimeOffset.MaxValue.ToUnixTimeMilliseconds();

    /// <summary>
    /// Writes the statistics of the schema's columns, in order. Pass <c>default</c> to leave a column out.
    /// </summary>
    public static string Write(Schema schema, long rows, IReadOnlyList<ColumnStatistics> columns)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, Unescaped))
        {
            json.WriteStartObject();
            json.WriteNumber("numRecords", rows);
            Section("minValues", (field, column) => WriteBound(json, field, column, isMax: false));
            Section("maxValues", (field, column) => WriteBound(json, field, column, isMax: true));
            Section("nullCount", (field, column) => WriteNulls(json, field, column));
            json.WriteEndObject();

            void Section(string name, Action<Field, ColumnStatistics> write) =>
                WriteObject(json, name, schema.FieldsList, columns, write);
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    /// <summary>
    /// The statistics of each of the schema's columns, as the JSON states them. To prune by them, use
    /// <see cref="FileStatistics"/>, which allows for other writers' faults.
    /// </summary>
    public static ColumnStatistics[] Read(string? json, Schema schema)
    {
        try
        {
            using var document = JsonDocument.Parse(json ?? "{}");
            return ReadObject(schema.FieldsList, Section("minValues"), Section("maxValues"), Section("nullCount"));

            JsonElement Section(string name) =>
                document.RootElement.TryGetProperty(name, out var section) ? section : default;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            return new ColumnStatistics[schema.FieldsList.Count];
        }
    }

    /// <summary>Reads the table's columns or a struct's fields, from the object for them in each section.</summary>
    private static ColumnStatistics[] ReadObject(
        IReadOnlyList<Field> fields,
        JsonElement minValues,
        JsonElement maxValues,
        JsonElement nullCounts
    )
    {
        var (mins, maxes, nulls) = (Members(minValues), Members(maxValues), Members(nullCounts));
        return [.. fields.Select(ReadField)];

        ColumnStatistics ReadField(Field field)
        {
            var name = field.PhysicalName();
            var min = mins.GetValueOrDefault(name);
            var max = maxes.GetValueOrDefault(name);
            var count = nulls.GetValueOrDefault(name);
            return field.DataType is StructType record
                ? new ColumnStatistics { Fields = ReadObject(record.Fields, min, max, count) }
                : new ColumnStatistics(
                    ReadBound(min, field.DataType, isMax: false),
                    ReadBound(max, field.DataType, isMax: true),
                    ReadCount(count)
                );
        }

        static Dictionary<string, JsonElement> Members(JsonElement json) =>
            json.ValueKind == JsonValueKind.Object
                ? json.EnumerateObject().ToDictionary(pair => pair.Name, pair => pair.Value)
                : [];
    }

    private static void WriteObject(
        Utf8JsonWriter json,
        string name,
        IReadOnlyList<Field> fields,
        IReadOnlyList<ColumnStatistics> columns,
        Action<Field, ColumnStatistics> write
    )
    {
        json.WriteStartObject(name);
        foreach (var (field, column) in fields.Zip(columns))
        {
            if (field.DataType is StructType record && column.Fields is { } nested)
            {
                WriteObject(json, field.Name, record.Fields, nested, write);
            }
            else
            {
                write(field, column);
            }
        }

        json.WriteEndObject();
    }

    private static void WriteNulls(Utf8JsonWriter json, Field field, ColumnStatistics column)
    {
        if (column.Nulls is { } nulls && !field.DataType.IsNested())
        {
            json.WriteNumber(field.Name, nulls);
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
                json.WriteRawValue(SpellFloat(number, isMax));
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
            (Date32Type, long days) => SpellDate(days),

            // Rounding the maximum up keeps it true for readers that do not widen it.
            (TimestampType time, long microseconds) => SpellTime(ToMilliseconds(microseconds, roundUp: isMax), time),
            _ => null,
        };

    // Some engines sort -0.0 below 0.0, so a bound of zero is given the sign that covers both.
    private static string SpellFloat(double number, bool isMax)
    {
        var zero = isMax ? "0.0" : "-0.0";
        return number == 0 ? zero : number.ToString("R", CultureInfo.InvariantCulture);
    }

    private static string? SpellDate(long days) =>
        days + EpochDay >= 0 && days + EpochDay <= DateOnly.MaxValue.DayNumber
            ? DateOnly.FromDayNumber((int)days + EpochDay).ToString("O", CultureInfo.InvariantCulture)
            : null;

    private static string? SpellTime(long milliseconds, TimestampType type)
    {
        if (milliseconds < FirstMillisecond || milliseconds > LastMillisecond)
        {
            return null;
        }

        var text = DateTimeOffset
            .FromUnixTimeMilliseconds(milliseconds)
            .ToString(TimeFormat, CultureInfo.InvariantCulture);
        return type.IsTimeZoneAware ? text + "Z" : text;
    }

    private static long ToMilliseconds(long microseconds, bool roundUp)
    {
        var (whole, rest) = Math.DivRem(microseconds, MicrosecondsPerMillisecond);

        // The division has rounded towards zero, which may already be the way that is wanted.
        var direction = roundUp ? 1 : -1;
        return Math.Sign(rest) == direction ? whole + direction : whole;
    }

    private static string SpellDecimal(Int128 unscaled, int scale)
    {
        var digits = unscaled.ToString(CultureInfo.InvariantCulture).TrimStart('-').PadLeft(scale + 1, '0');
        return (unscaled < 0 ? "-" : "") + (scale == 0 ? digits : digits.Insert(digits.Length - scale, "."));
    }

    private static long? ReadCount(JsonElement value) =>
        value.ValueKind == JsonValueKind.Number && value.TryGetInt64(out var count) && count >= 0 ? count : null;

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
            (JsonValueKind.String, Date32Type) => ReadDate(value.GetString()),
            (JsonValueKind.String, TimestampType) => ReadTime(value.GetString(), isMax),
            _ => null,
        };

    private static long? ReadDate(string? text) =>
        DateOnly.TryParseExact(text, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date)
            ? date.DayNumber - EpochDay
            : null;

    private static long? ReadTime(string? text, bool isMax)
    {
        if (!DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time))
        {
            return null;
        }

        // Other writers cut a maximum down to its millisecond, so it stands for the end of that millisecond.
        var start = time.ToUnixTimeMilliseconds() * MicrosecondsPerMillisecond;
        return isMax ? start + MicrosecondsPerMillisecond - 1 : start;
    }

    /// <summary>The unscaled value. Null if the text has an exponent, or more decimals than the scale.</summary>
    private static Int128? ReadDecimal(string text, int scale)
    {
        var parts = text.Split('.');
        var fraction = parts is [_, var decimals] ? decimals : "";
        var digits = parts[0] + fraction.PadRight(scale, '0');
        var isWhole = Int128.TryParse(
            digits,
            NumberStyles.AllowLeadingSign,
            CultureInfo.InvariantCulture,
            out var unscaled
        );
        return isWhole && fraction.Length <= scale ? unscaled : null;
    }
}
