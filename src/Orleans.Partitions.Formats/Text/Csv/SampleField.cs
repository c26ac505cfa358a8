using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>A field of a sampled row, without its quotes and the spaces around it.</summary>
internal sealed record SampleField(byte[] Text, bool IsQuoted)
{
    public static readonly SampleField Empty = new([], IsQuoted: false);

    private Traits? _traits;

    public bool IsEmpty => Text.Length == 0;

    public Traits Traits => _traits ??= IsEmpty ? Traits.None : TypeHint.Of(Text).Traits;

    /// <summary>Whether the field is neither empty nor a word for null.</summary>
    public bool HasValue => Traits.Any(Traits.Value);

    /// <summary>Whether the field is a number, a date or a boolean, which column names seldom are.</summary>
    public bool IsTyped => Traits.Any(Traits.Number | Traits.Date | Traits.TrueOrFalse);

    /// <summary>
    /// Whether the field reads like a name. Values such as <c>$5</c>, <c>NaN</c> and <c>-</c> do not.
    /// </summary>
    public bool IsWord =>
        Traits.Any(Traits.Prose | Traits.Yes | Traits.No)
        && Text.Any(character => character >= 0x80 || char.IsAsciiLetter((char)character));

    /// <summary>Whether the field is typed, or is a number in all but type, such as <c>$5</c> or <c>NaN</c>.</summary>
    public bool LooksTyped => HasValue && !Traits.Any(Traits.Prose | Traits.Yes | Traits.No);

    public bool HasDigit => Text.AsSpan().ContainsAnyInRange((byte)'0', (byte)'9');

    public bool IsYear => Text.Length == 4 && FastParse.TryInteger(Text, out var year) && year is >= 1800 and < 2200;

    public bool HasTextOf(SampleField other) => Text.AsSpan().SequenceEqual(other.Text);
}
