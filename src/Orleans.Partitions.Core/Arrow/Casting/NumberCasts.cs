using System.Globalization;
using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>Converts between integers, floats and decimals. Only a fraction that is asked to be a float is ever rounded.</summary>
internal static class NumberCasts
{
    public static bool IsNumber(IArrowType type) =>
        type is IntegerType or FloatingPointType || TableTypes.DecimalShape(type) is not null;

    public static ArrayData Numbers(ArrayData data, IArrowType to, CastContext context) =>
        data.DataType switch
        {
            IntegerType or FloatingPointType when data.DataType.TypeId == to.TypeId => data,
            Int8Type => Integers<sbyte>(data, to, context),
            Int16Type => Integers<short>(data, to, context),
            Int32Type => Integers<int>(data, to, context),
            Int64Type => Integers<long>(data, to, context),
            UInt8Type => Integers<byte>(data, to, context),
            UInt16Type => Integers<ushort>(data, to, context),
            UInt32Type => Integers<uint>(data, to, context),
            UInt64Type => Integers<ulong>(data, to, context),
            FloatingPointType when to is Decimal128Type => TextCasts.Convert(data, to, context),
            HalfFloatType => Floats<Half>(data, to, context),
            FloatType => Floats<float>(data, to, context),
            DoubleType => Floats<double>(data, to, context),
            Decimal128Type from
                when to is Decimal128Type same
                    && from.Scale == same.Scale
                    && (context.Trusted ? from.Precision <= same.Precision : Fits(data, same)) => data.As(to),
            Decimal32Type from when to is Decimal128Type exact => Decimals<int>(data, from.Scale, exact, context),
            Decimal64Type from when to is Decimal128Type exact => Decimals<long>(data, from.Scale, exact, context),
            Decimal128Type from when to is Decimal128Type exact => Decimals<Int128>(data, from.Scale, exact, context),
            _ => TextCasts.Convert(data, to, context),
        };

    /// <summary>A decimal of any width and scale, without an exponent.</summary>
    public static string FormatDecimal(ArrayData data, int row, int scale)
    {
        var width = data.DataType.ByteWidth();
        var unscaled = new BigInteger(data.Buffers[1].Span.Slice((data.Offset + row) * width, width));
        var digits = (BigInteger.Abs(unscaled) * BigInteger.Pow(10, Math.Max(-scale, 0))).ToString(
            CultureInfo.InvariantCulture
        );
        return (unscaled.Sign < 0 ? "-" : "")
            + (scale <= 0 ? digits : digits.PadLeft(scale + 1, '0').Insert(Math.Max(digits.Length - scale, 1), "."));
    }

    private static ArrayData Integers<T>(ArrayData data, IArrowType to, CastContext context)
        where T : unmanaged, IBinaryInteger<T> =>
        to is Decimal128Type number ? Decimals<T>(data, 0, number, context) : Exact<T>(data, to, context);

    private static ArrayData Floats<T>(ArrayData data, IArrowType to, CastContext context)
        where T : unmanaged, IFloatingPoint<T> =>
        to switch
        {
            DoubleType => data.Each<T, double>(to, context, value => double.CreateTruncating(value), Unfit<T>(to)),
            FloatType => data.Each<T, float>(
                to,
                context,
                value =>
                    float.CreateTruncating(value) is var near && float.IsFinite(near) == T.IsFinite(value)
                        ? near
                        : null,
                Unfit<T>(to)
            ),
            _ => Exact<T>(data, to, context),
        };

    private static ArrayData Exact<T>(ArrayData data, IArrowType to, CastContext context)
        where T : unmanaged, INumber<T> =>
        to switch
        {
            Int8Type => Exact<T, sbyte>(data, to, context),
            Int16Type => Exact<T, short>(data, to, context),
            Int32Type => Exact<T, int>(data, to, context),
            Int64Type => Exact<T, long>(data, to, context),
            FloatType => Exact<T, float>(data, to, context),
            _ => Exact<T, double>(data, to, context),
        };

    // Going there and back would miss the largest integers, which saturate on the way back, so the two meet in a wider type.
    private static ArrayData Exact<TFrom, TTo>(ArrayData data, IArrowType to, CastContext context)
        where TFrom : unmanaged, INumber<TFrom>
        where TTo : unmanaged, INumber<TTo> =>
        data.Each<TFrom, TTo>(
            to,
            context,
            value =>
                TTo.CreateSaturating(value) is var result
                && TFrom.IsInteger(value)
                && Int128.CreateSaturating(result) == Int128.CreateSaturating(value)
                    ? result
                    : null,
            Unfit<TFrom>(to)
        );

    private static ArrayData Decimals<T>(ArrayData data, int scale, Decimal128Type to, CastContext context)
        where T : unmanaged, IBinaryInteger<T>
    {
        var shift = to.Scale - scale;
        if (shift < 0 || shift > to.Precision)
        {
            return TextCasts.Convert(data, to, context);
        }

        var (factor, limit) = (PowerOfTen(shift), PowerOfTen(to.Precision - shift));
        return data.Each<T, Int128>(
            to,
            context,
            value =>
                Int128.CreateTruncating(value) is var unscaled && unscaled > -limit && unscaled < limit
                    ? unscaled * factor
                    : null,
            _ => $"the value has more digits than {to.DeltaName()} holds. Declare a wider type with --schema."
        );
    }

    private static bool Fits(ArrayData data, Decimal128Type type)
    {
        var limit = PowerOfTen(type.Precision);
        foreach (var value in data.Fixed<Int128>())
        {
            if (value <= -limit || value >= limit)
            {
                return false;
            }
        }

        return true;
    }

    private static Int128 PowerOfTen(int exponent) => (Int128)BigInteger.Pow(10, exponent);

    private static Func<T, string> Unfit<T>(IArrowType to)
        where T : INumber<T> => value => TextCasts.Unfit(value.ToString(null, CultureInfo.InvariantCulture), to);
}
