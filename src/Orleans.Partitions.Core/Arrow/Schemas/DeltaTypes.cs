using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>
/// The types a table can hold: each Delta type and the one Arrow type that stands for it. Every field is nullable.
/// </summary>
internal static class DeltaTypes
{
    public const int MaxDecimalPrecision = 38;

    public static readonly TimestampType Timestamp = new(TimeUnit.Microsecond, "UTC");
    public static readonly TimestampType TimestampNtz = new(TimeUnit.Microsecond, (string?)null);

    public static Field Field(string name, IArrowType type) => new(name, type, nullable: true);

    public static ListType List(IArrowType element) => new(Field("element", element));

    public static MapType Map(IArrowType key, IArrowType value) =>
        new(new Field("key", key, nullable: false), Field("value", value));

    public static bool IsNested(this IArrowType type) => type is StructType or ListType or MapType;

    /// <summary>
    /// The type's name in Delta, or in Spark SQL for a nested type. Two table types are equal when their names are.
    /// </summary>
    public static string DeltaName(this IArrowType type) =>
        type switch
        {
            BooleanType => "boolean",
            Int8Type => "byte",
            Int16Type => "short",
            Int32Type => "integer",
            Int64Type => "long",
            FloatType => "float",
            DoubleType => "double",
            Decimal128Type number => $"decimal({number.Precision},{number.Scale})",
            StringType => "string",
            BinaryType => "binary",
            Date32Type => "date",
            TimestampType time => time.IsTimeZoneAware ? "timestamp" : "timestamp_ntz",
            DictionaryType dictionary => dictionary.ValueType.DeltaName(),
            MapType map => $"map<{map.KeyField.DataType.DeltaName()},{map.ValueField.DataType.DeltaName()}>",
            ListType list => $"array<{list.ValueDataType.DeltaName()}>",
            StructType record => $"struct<{string.Join(',', record.Fields.Select(NameAndType))}>",
            _ => type.Name,
        };

    /// <summary>The primitive type of that Delta or Spark SQL name, or null.</summary>
    public static IArrowType? ParsePrimitive(string name) =>
        name.Trim().ToLowerInvariant() switch
        {
            "boolean" or "bool" => BooleanType.Default,
            "byte" or "tinyint" => Int8Type.Default,
            "short" or "smallint" => Int16Type.Default,
            "integer" or "int" => Int32Type.Default,
            "long" or "bigint" => Int64Type.Default,
            "float" => FloatType.Default,
            "double" => DoubleType.Default,
            "string" => StringType.Default,
            "binary" => BinaryType.Default,
            "date" => Date32Type.Default,
            "timestamp" => Timestamp,
            "timestamp_ntz" => TimestampNtz,
            var other => ParseDecimal(other),
        };

    /// <summary>Whether a column, or a part of one, is a <c>timestamp_ntz</c>.</summary>
    public static bool HasTimestampNtz(this Schema schema) => schema.FieldsList.Any(HoldsTimestampNtz);

    private static string NameAndType(Field field) => $"{field.Name}:{field.DataType.DeltaName()}";

    private static Decimal128Type? ParseDecimal(string name) =>
        name.Split(['(', ',', ')'], StringSplitOptions.TrimEntries) is ["decimal", var digits, var decimals, ""]
        && int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var precision)
        && int.TryParse(decimals, NumberStyles.None, CultureInfo.InvariantCulture, out var scale)
        && precision is >= 1 and <= MaxDecimalPrecision
        && scale <= precision
            ? new Decimal128Type(precision, scale)
            : null;

    private static bool HoldsTimestampNtz(Field field) =>
        field.DataType is TimestampType { IsTimeZoneAware: false }
        || (field.DataType is NestedType nested && nested.Fields.Any(HoldsTimestampNtz));
}
