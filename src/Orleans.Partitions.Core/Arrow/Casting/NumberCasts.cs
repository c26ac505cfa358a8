using System.Globalization;
using System.Numerics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>
/// Converts between integers, floats and decimals. A value that would change is a fault, except that a float or a
/// decimal is rounded when it is converted to a float type.
/// </summary>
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
            Decimal128Type from when NeedsNoChange(data, from, to, context) => data.As(to),
            Decimal32Type from when to is Decimal128Type exact => Decimals<int>(data, from.Scale, exact, context),
            Decimal64Type from when to is Decimal128Type exact => Decimals<long>(data, from.Scale, exact, context),
            Decimal128Type from when to is Decimal128Type exact => Decimals<Int128>(data, from.Scale, exact, context),
            _ => TextCasts.Convert(data, to, context),
        };

    /// <summary>The text of a decimal of any width and scale, without an exponent.</summary>
    public static string FormatDecimal(ArrayData data, int row, int scale)
    {
        var width = data.DataType.ByteWidth();
        var unscaled = new BigInteger(data.Buffers[1].Span.Slice((data.Offset + row) * width, width));
        var magnitude = BigInteger.Abs(unscaled) * BigInteger.Pow(10, Math.Max(-scale, 0));
        var digits = magnitude.ToString(CultureInfo.InvariantCulture);
        if (scale > 0)
        {
            digits = digits.PadLeft(scale + 1, '0');
            digits = digits.Insert(digits.Length - scale, ".");
        }

        return unscaled.Sign < 0 ? $"-{digits}" : digits;
    }

    private static bool NeedsNoChange(ArrayData data, Decimal128Type from, IArrowType to, CastContext context) =>
        to is Decimal128Type target
        && from.Scale == target.Scale
        && (context.Trusted ? from.Precision <= target.Precision : Fits(data, target));

    private static ArrayData Integers<T>(ArrayData data, IArrowType to, CastContext context)
        where T : unmanaged, IBinaryInteger<T> =>
        to is Decimal128Type number ? Decimals<T>(data, 0, number, context) : Exact<T>(data, to, context);

    private static ArrayData Floats<T>(ArrayData data, IArrowType to, CastContext context)
        where T : unmanaged, IFloatingPoint<T> =>
        to switch
        {
            DoubleType => data.Each<T, double>(to, context, value => double.CreateTruncating(value), Unfit<T>(to)),
            FloatType => data.Each<T, float>(to, context, NearestFloat, Unfit<T>(to)),
            _ => Exact<T>(data, to, context),
        };

    /// <summary>The nearest float, or null if the value is finite and beyond a float's range.</summary>
    private static float? NearestFloat<T>(T value)
        where T : IFloatingPoint<T>
    {
        var nearest = float.CreateTruncating(value);
        return float.IsFinite(nearest) == T.IsFinite(value) ? nearest : null;
    }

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

    private static ArrayData Exact<TFrom, TTo>(ArrayData data, IArrowType to, CastContext context)
        where TFrom : unmanaged, INumber<TFrom>
        where TTo : unmanaged, INumber<TTo> =>
        data.Each<TFrom, TTo>(to, context, value => SameWholeNumber<TFrom, TTo>(value), Unfit<TFrom>(to));

    /// <summary>The value in another type, or null unless it is a whole number that the type holds exactly.</summary>
    private static TTo? SameWholeNumber<TFrom, TTo>(TFrom value)
        where TFrom : unmanaged, INumber<TFrom>
        where TTo : unmanaged, INumber<TTo>
    {
        // The two are compared as Int128. Converting the result back would hide the error in long.MaxValue, which
        // rounds up to 2^63 as a double and then saturates to long.MaxValue again.
        var result = TTo.CreateSaturating(value);
        var isSame = TFrom.IsInteger(value) && Int128.CreateSaturating(result) == Int128.CreateSaturating(value);
        return isSame ? result : null;
    }

    /// <summary>Converts integers or unscaled decimals to a decimal type, by multiplying with a power of ten.</summary>
    private static ArrayData Decimals<T>(ArrayData data, int scale, Decimal128Type to, CastContext context)
        where T : unmanaged, IBinaryInteger<T>
    {
        var shift = to.Scale - scale;
        if (shift < 0 || shift > to.Precision)
        {
            return TextCasts.Convert(data, to, context);
        }

        var factor = PowerOfTen(shift);
        var limit = PowerOfTen(to.Precision - shift);
        return data.Each<T, Int128>(to, context, Rescale, TooManyDigits);

        Int128? Rescale(T value)
        {
            var unscaled = Int128.CreateTruncating(value);
            return unscaled > -limit && unscaled < limit ? unscaled * factor : null;
        }

        string TooManyDigits(T _) =>
            $"the value has more digits than {to.DeltaName()} holds. Declare a wider type with --schema.";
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
