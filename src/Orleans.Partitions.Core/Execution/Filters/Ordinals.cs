using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// Gives each value of a fixed-width type an integer that sorts as Spark SQL sorts the value: NaN is above infinity and
/// equal to itself, and -0.0 is 0.0. Most types are their own ordinals.
/// </summary>
internal static class Ordinals
{
    /// <summary>The least ordinal above an interval's end.</summary>
    public static Int128 BoundaryAt(IntervalEnd end, Field field)
    {
        var (floor, isExact) = end.Literal.TryScale(field.DataType) ?? OfLiteral(end.Literal, field);
        return end.IsAfter || !isExact ? floor + 1 : floor;
    }

    /// <summary>The ordinal of a column's least or greatest value, or null if that is not known.</summary>
    public static Int128? OfStatistic(object? bound) =>
        bound switch
        {
            long number => number,
            Int128 number => number,
            double number => Of(number),
            _ => null,
        };

    /// <summary>Writes the ordinals of a boolean, float, double, date or timestamp column.</summary>
    public static void Fill(ArrayData data, Span<long> ordinals)
    {
        var type = data.DataType.TypeId;
        var narrow = type is ArrowTypeId.Float or ArrowTypeId.Date32 ? data.Fixed<int>() : [];
        var wide = type is ArrowTypeId.Double or ArrowTypeId.Timestamp ? data.Fixed<long>() : [];
        var flags = data.Buffers[1].Span;
        for (var row = 0; row < ordinals.Length; row++)
        {
            ordinals[row] = type switch
            {
                ArrowTypeId.Double => Of(BitConverter.Int64BitsToDouble(wide[row])),
                ArrowTypeId.Float => Of(BitConverter.Int32BitsToSingle(narrow[row])),
                ArrowTypeId.Boolean => BitUtility.GetBit(flags, data.Offset + row) ? 1 : 0,
                ArrowTypeId.Date32 => narrow[row],
                _ => wide[row],
            };
        }
    }

    private static long Of(double value) =>
        FloatBits.FlipNegative(FloatBits.Normal(BitConverter.DoubleToInt64Bits(value)));

    private static ScaledValue OfLiteral(Literal literal, Field field)
    {
        if (field.DataType is IntegerType or Decimal128Type)
        {
            throw literal.TypeMismatch(field);
        }

        Span<long> ordinal = stackalloc long[1];
        Fill(literal.ToArray(field).Data, ordinal);
        return new ScaledValue(ordinal[0], IsExact: true);
    }
}
