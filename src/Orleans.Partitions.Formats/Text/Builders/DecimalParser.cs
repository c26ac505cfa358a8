using Apache.Arrow.Types;
using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Parses decimals as unscaled integers, if no digit is lost.</summary>
internal readonly struct DecimalParser : IValueParser<Int128>
{
    public static bool TryPlain(ReadOnlySpan<byte> text, ColumnPlan plan, out Int128 value)
    {
        value = 0;
        return false;
    }

    public static bool TryAny(ReadOnlySpan<byte> text, ColumnPlan plan, out Int128 value)
    {
        var type = (Decimal128Type)plan.Type;
        value = 0;
        return plan.TryNumber(text, isWhole: type.Scale == 0, out var number)
            && number.TryScale(type.Scale, type.Precision, out value);
    }
}
