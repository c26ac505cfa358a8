using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>A field of a sampled row.</summary>
internal sealed record Cell(byte[] Text, bool IsQuoted)
{
    public static readonly Cell Empty = new([], IsQuoted: false);

    private Traits? _traits;

    public bool IsEmpty => Text.Length == 0;

    public Traits Traits => _traits ??= IsEmpty ? Traits.None : Clue.Of(Text).Traits;

    /// <summary>Whether it is a number, a date or a truth value, which names seldom are.</summary>
    public bool IsTyped => Traits.Any(Traits.Number | Traits.Date | Traits.TrueOrFalse);

    public bool IsWord => !IsTyped && Traits.Any(Traits.Value);

    public bool IsYear => Text.Length == 4 && Plain.TryInteger(Text, out var year) && year is >= 1800 and < 2200;
}
