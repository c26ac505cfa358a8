using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// Gives each value of a fixed-width type an integer that sorts as Spark SQL sorts the value: NaN is above infinity and
/// equal to itself, and -0.0 is 0.0. Most types are their own ordinals.
/// </summary>
internal static partial class Ordinals
{
    // Beyond any value of any type, so that a larger literal can be clamped to it.
    private static readonly BigInteger Farthest = BigInteger.Pow(10, 38);

    /// <summary>The least ordinal that is past the edge.</summary>
    public static Int128 Cut(Edge edge, Field field)
    {
        if (field.DataType is IntegerType or Decimal128Type)
        {
            var (floor, isExact) = Scaled(edge.Literal, field);
            return edge.After || !isExact ? floor + 1 : floor;
        }

        var value = edge.Literal.Parse(field).Data;
        Span<long> ordinal = stackalloc long[1];
        Fill(value, ordinal);
        return (Int128)ordinal[0] + (edge.After ? 1 : 0);
    }

    public static Int128? OfStatistic(object? bound) =>
        bound switch
        {
            long number => number,
            Int128 number => number,
            double number => Of(number),
            _ => null,
        };

    /// <summary>The ordinals of a boolean, float, double, date or timestamp column.</summary>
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

    // Exact arithmetic, so that `id < 2.5` and `id = 9007199254740993` mean what they say.
    private static (Int128 Floor, bool IsExact) Scaled(Literal literal, Field field)
    {
        if (
            literal.Kind is not (LiteralKind.Number or LiteralKind.Text)
            || Number().Match(literal.Text) is not { Success: true } number
        )
        {
            throw literal.Unsuited(field);
        }

        var fraction = number.Groups["fraction"].Value;
        var digits = BigInteger.Parse(
            number.Groups["whole"].Value + fraction,
            NumberStyles.AllowLeadingSign,
            CultureInfo.InvariantCulture
        );
        var exponent = number.Groups["exponent"].Success
            ? int.Parse(number.Groups["exponent"].Value, CultureInfo.InvariantCulture)
            : 0;
        var shift = exponent - fraction.Length + (field.DataType is Decimal128Type type ? type.Scale : 0);
        var (whole, rest) = BigInteger.DivRem(
            digits * BigInteger.Pow(10, Math.Max(shift, 0)),
            BigInteger.Pow(10, Math.Max(-shift, 0))
        );
        return ((Int128)BigInteger.Clamp(rest < 0 ? whole - 1 : whole, -Farthest, Farthest), rest.IsZero);
    }

    [GeneratedRegex(
        @"^\s*(?<whole>[+-]?(?=\.?[0-9])[0-9]{0,400})(\.(?<fraction>[0-9]{0,400}))?([eE](?<exponent>[+-]?[0-9]{1,3}))?\s*$"
    )]
    private static partial Regex Number();
}
