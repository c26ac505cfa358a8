using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Parses numbers and times, and refuses the spellings that a column's plan does not allow.</summary>
internal static class AllowedSpellings
{
    public static bool TryNumber(this ColumnPlan plan, ReadOnlySpan<byte> text, bool isWhole, out ParsedNumber number)
    {
        var refused = plan.Grouped ? Traits.None : Traits.Grouped;
        if (plan.Origin != TypeOrigin.Declared)
        {
            refused |= Traits.Padded;
        }

        // Had the survey seen one of these, it would have inferred another type.
        if (plan.Origin == TypeOrigin.Inferred && isWhole)
        {
            refused |= Traits.Fraction | Traits.Exponent | Traits.CodeLike;
        }

        return ParsedNumber.TryParse(text, plan.DecimalMark, out number) && !number.Traits.Any(refused);
    }

    public static bool TryTime(this ColumnPlan plan, ReadOnlySpan<byte> text, Traits refused, out long microseconds)
    {
        microseconds = 0;
        return ParsedTime.TryParse(text, plan.ShortYears, out var time)
            && !time.Traits.Any(refused)
            && time.TryResolve(plan.DateOrder, out microseconds);
    }
}
