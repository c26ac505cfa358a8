using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Parses booleans.</summary>
internal readonly struct BooleanParser : IValueParser<bool>
{
    public static bool TryPlain(ReadOnlySpan<byte> text, ColumnPlan plan, out bool value)
    {
        value = text.SequenceEqual("true"u8);
        return value || text.SequenceEqual("false"u8);
    }

    public static bool TryAny(ReadOnlySpan<byte> text, ColumnPlan plan, out bool value)
    {
        var word = Keywords.Boolean(text);
        value = word is true;
        return word is not null && (plan.Origin != TypeOrigin.Inferred || Keywords.BooleanTraits(text) != Traits.None);
    }
}
