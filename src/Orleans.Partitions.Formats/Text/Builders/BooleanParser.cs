using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Builders;

internal readonly struct BooleanParser : IValueParser<bool>
{
    public static bool TryPlain(ReadOnlySpan<byte> text, Reading reading, out bool value) =>
        (value = text.SequenceEqual("true"u8)) || text.SequenceEqual("false"u8);

    public static bool TryAny(ReadOnlySpan<byte> text, Reading reading, out bool value)
    {
        var word = Words.Boolean(text);
        value = word is true;
        return word is not null && (reading.Origin != Origin.Inferred || Words.BooleanTraits(text) != Traits.None);
    }
}
