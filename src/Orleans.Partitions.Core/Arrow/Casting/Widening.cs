using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>
/// Says which table types can take the values of which others. <see cref="NullType"/> stands for a column that has no
/// values, and so no type yet.
/// </summary>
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
            (StructType a, StructType b) => a.Fields.All(field => HasRoomFor(b, field)),
            (IntegerType a, IntegerType b) => a.BitWidth <= b.BitWidth,
            (IntegerType a, FloatType) => a.BitWidth <= 16,
            (IntegerType a, DoubleType) => a.BitWidth <= 32,
            (IntegerType or Decimal128Type, Decimal128Type b) => HasRoomFor(b, AsDecimal(from)),
            (FloatType, DoubleType) => true,
            (Date32Type, TimestampType { IsTimeZoneAware: false }) => true,
            _ => from.DeltaName() == to.DeltaName(),
        };

    /// <summary>
    /// Whether a load converts one type to the other without being asked to. Besides the lossless conversions, it makes
    /// those between whole and floating-point numbers, because writers such as pandas switch between the two from file
    /// to file. <see cref="Cast"/> then refuses each value that would change.
    /// </summary>
    public static bool IsAccepted(IArrowType from, IArrowType to) => IsLossless(from, to) || AreWholeAndFloat(from, to);

    /// <summary>A type that holds every value of both, or null.</summary>
    public static IArrowType? Common(IArrowType left, IArrowType right) => Common(left, right, CommonScalar);

    /// <summary>
    /// As <see cref="Common(IArrowType, IArrowType)"/>, but whole and floating-point numbers always meet in a double.
    /// The caller must check each value, since a double does not hold every long.
    /// </summary>
    public static IArrowType? CommonChecked(IArrowType left, IArrowType right) =>
        Common(left, right, (a, b) => AreWholeAndFloat(a, b) ? DoubleType.Default : CommonScalar(a, b));

    /// <summary>The struct's field of that name in any letter case, or null.</summary>
    public static Field? Find(this StructType record, string name) =>
        record.Fields.FirstOrDefault(field => Columns.NameComparer.Equals(field.Name, name));

    private static bool HasRoomFor(StructType record, Field field) =>
        record.Find(field.Name) is { } match && IsLossless(field.DataType, match.DataType);

    private static bool HasRoomFor(Decimal128Type wide, Decimal128Type narrow) =>
        narrow.Scale <= wide.Scale && WholeDigits(narrow) <= WholeDigits(wide);

    private static bool AreWholeAndFloat(IArrowType a, IArrowType b) =>
        (a, b) is (IntegerType, FloatingPointType) or (FloatingPointType, IntegerType);

    private static IArrowType? Common(IArrowType left, IArrowType right, ScalarRule rule) =>
        (left, right) switch
        {
            _ when IsLossless(right, left) => left,
            (StructType a, StructType b) => CommonStruct(a, b, rule),
            (MapType a, MapType b) => CommonMap(a, b, rule),
            (ListType a, ListType b) => CommonList(a, b, rule),
            _ when IsLossless(left, right) => right,
            _ => rule(left, right),
        };

    private static IArrowType? CommonScalar(IArrowType left, IArrowType right) =>
        (left, right) switch
        {
            (Int32Type, FloatType) or (FloatType, Int32Type) => DoubleType.Default,
            (IntegerType or Decimal128Type, IntegerType or Decimal128Type) => CommonDecimal(left, right),
            _ => null,
        };

    private static ListType? CommonList(ListType left, ListType right, ScalarRule rule) =>
        Common(left.ValueDataType, right.ValueDataType, rule) is { } element ? DeltaTypes.List(element) : null;

    private static MapType? CommonMap(MapType left, MapType right, ScalarRule rule)
    {
        var key = Common(left.KeyField.DataType, right.KeyField.DataType, rule);
        var value = Common(left.ValueField.DataType, right.ValueField.DataType, rule);
        return key is null || value is null ? null : DeltaTypes.Map(key, value);
    }

    private static StructType? CommonStruct(StructType left, StructType right, ScalarRule rule)
    {
        var fields = new List<Field>();
        foreach (var field in left.Fields)
        {
            var other = right.Find(field.Name)?.DataType ?? NullType.Default;
            if (Common(field.DataType, other, rule) is not { } type)
            {
                return null;
            }

            fields.Add(DeltaTypes.Field(field.Name, type));
        }

        return new StructType([.. fields, .. right.Fields.Where(field => left.Find(field.Name) is null)]);
    }

    private static Decimal128Type? CommonDecimal(IArrowType left, IArrowType right)
    {
        var (a, b) = (AsDecimal(left), AsDecimal(right));
        var scale = Math.Max(a.Scale, b.Scale);
        var precision = scale + Math.Max(WholeDigits(a), WholeDigits(b));
        return precision <= DeltaTypes.MaxDecimalPrecision ? new Decimal128Type(precision, scale) : null;
    }

    private static int WholeDigits(Decimal128Type type) => type.Precision - type.Scale;

    private static Decimal128Type AsDecimal(IArrowType type) =>
        type switch
        {
            Decimal128Type number => number,
            Int8Type => new Decimal128Type(3, 0),
            Int16Type => new Decimal128Type(5, 0),
            Int32Type => new Decimal128Type(10, 0),
            _ => new Decimal128Type(19, 0),
        };

    /// <summary>Chooses the type in which two others meet when neither holds the other's values.</summary>
    private delegate IArrowType? ScalarRule(IArrowType left, IArrowType right);
}
