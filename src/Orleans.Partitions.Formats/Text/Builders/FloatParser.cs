using System.Numerics;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Parses floats and doubles. They are rounded only if the user declared the type.</summary>
internal readonly struct FloatParser<T> : IValueParser<T>
    where T : IFloatingPointIeee754<T>
{
    // A float is never made from a double, since rounding twice can miss the nearest.
    public static bool TryPlain(ReadOnlySpan<byte> text, ColumnPlan plan, out T value)
    {
        var number = 0.0;
        var isDouble = typeof(T) == typeof(double) && FastParse.TryDouble(text, plan.DecimalMark, out number);
        value = T.CreateTruncating(number);
        return isDouble;
    }

    public static bool TryAny(ReadOnlySpan<byte> text, ColumnPlan plan, out T value)
    {
        value = T.Zero;
        return plan.TryNumber(text, isWhole: false, out var number)
            && (plan.Origin == TypeOrigin.Declared ? number.TryRound(out value) : number.TryFloat(out value));
    }
}
