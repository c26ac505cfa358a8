using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>Which table types can take which others' values. <see cref="NullType"/> stands for a column with no values and so no type.</summary>
internal static class Widening
{
    /// <summary>Whether every value of one type is also a value of the other.</summary>
    public static bool IsLossless(IArrowType from, IArrowType to) =>
        (from, to) switch
        {
            (NullType, _) => true,
            (MapType a, MapType b) => IsLossless(a.KeyField.DataType, b.KeyField.DataType)
                && IsLossless(a.ValueField.DataType, b.ValueField.DataType),
            (ListType a, ListType b) => IsLossless(a.ValueDataType, b.ValueDataType),
            (StructType a, StructType b) => a.Fields.All(field =>
                b.Find(field.Name) is { } match && IsLossless(field.DataType, match.DataType)
            ),
            (IntegerType a, IntegerType b) => a.BitWidth <= b.BitWidth,
            (IntegerType a, FloatType) => a.BitWidth <= 16,
            (IntegerType a, DoubleType) => a.BitWidth <= 32,
            (IntegerType or Decimal128Type, Decimal128Type b) => AsDecimal(from) is var a
                && a.Scale <= b.Scale
                && a.Precision - a.Scale <= b.Precision - b.Scale,
            (FloatType, DoubleType) => true,
            (Date32Type, TimestampType { IsTimeZoneAware: false }) => true,
            _ => from.DeltaName() == to.DeltaName(),
        };

    /// <summary>A type that holds the values of both, or null.</summary>
    public static IArrowType? Common(IArrowType left, IArrowType right) =>
        (left, right) switch
        {
            _ when IsLossless(right, left) => left,
            (StructType a, StructType b) => CommonStruct(a, b),
            (MapType a, MapType b) => Common(a.KeyField.DataType, b.KeyField.DataType) is { } key
            && Common(a.ValueField.DataType, b.ValueField.DataType) is { } value
                ? DeltaTypes.Map(key, value)
                : null,
            (ListType a, ListType b) => Common(a.ValueDataType, b.ValueDataType) is { } element
                ? DeltaTypes.List(element)
                : null,
            _ when IsLossless(left, right) => right,
            (Int32Type, FloatType) or (FloatType, Int32Type) => DoubleType.Default,
            (IntegerType or Decimal128Type, IntegerType or Decimal128Type) => CommonDecimal(
                AsDecimal(left),
                AsDecimal(right)
            ),
            _ => null,
        };

    public static Field? Find(this StructType record, string name) =>
        record.Fields.FirstOrDefault(field => Columns.NameComparer.Equals(field.Name, name));

    private static StructType? CommonStruct(StructType left, StructType right)
    {
        var fields = new List<Field>();
        foreach (var field in left.Fields)
        {
            if (Common(field.DataType, right.Find(field.Name)?.DataType ?? NullType.Default) is not { } type)
            {
                return null;
            }

            fields.Add(DeltaTypes.Field(field.Name, type));
        }

        return new StructType([.. fields, .. right.Fields.Where(field => left.Find(field.Name) is null)]);
    }

    private static Decimal128Type? CommonDecimal(Decimal128Type left, Decimal128Type right)
    {
        var scale = Math.Max(left.Scale, right.Scale);
        var precision = scale + Math.Max(left.Precision - left.Scale, right.Precision - right.Scale);
        return precision <= DeltaTypes.MaxDecimalPrecision ? new Decimal128Type(precision, scale) : null;
    }

    private static Decimal128Type AsDecimal(IArrowType type) =>
        type as Decimal128Type
        ?? new Decimal128Type(
            type switch
            {
                Int8Type => 3,
                Int16Type => 5,
                Int32Type => 10,
                _ => 19,
            },
            0
        );
}
