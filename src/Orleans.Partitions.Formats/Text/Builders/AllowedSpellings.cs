using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

internal static class AllowedSpellings
{
    public static bool TryNumber(this Reading reading, ReadOnlySpan<byte> text, bool isWhole, out NumberText number)
    {
        var refused =
            (reading.Grouped ? Traits.None : Traits.Grouped)
            | (reading.Origin == Origin.Declared ? Traits.None : Traits.Padded)
            | (
                reading.Origin == Origin.Inferred && isWhole
                    ? Traits.Fraction | Traits.Exponent | Traits.CodeLike
                    : Traits.None
            );
        return NumberText.TryParse(text, reading.DecimalMark, out number) && !number.Traits.Any(refused);
    }

    public static bool TryTime(this Reading reading, ReadOnlySpan<byte> text, Traits refused, out long microseconds)
    {
        microseconds = 0;
        return TimeText.TryParse(text, reading.ShortYears, out var time)
            && !time.Traits.Any(refused)
            && time.TryResolve(reading.DateOrder, out microseconds);
    }
}
