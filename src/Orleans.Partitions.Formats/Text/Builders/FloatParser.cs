using System.Numerics;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

internal readonly struct FloatParser<T> : IValueParser<T>
    where T : IFloatingPointIeee754<T>
{
    // A float is never made from a double, since rounding twice can miss the nearest.
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out T value)
    {
        var number = 0.0;
        var isDouble = typeof(T) == typeof(double) && Plain.TryDouble(text, reading.DecimalMark, out number);
        value = T.CreateTruncating(number);
        return isDouble;
    }

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out T value)
    {
        value = T.Zero;
        return reading.TryNumber(text, isWhole: false, out var number)
            && (reading.Origin == Origin.Declared ? number.TryRound(out value) : number.TryFloat(out value));
    }
}
