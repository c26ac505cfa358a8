using System.Text;

namespace Orleans.Partitions.Formats.Text.Scalars;

/// <summary>The usual spellings of null, true and false, in any letter case.</summary>
internal static class Words
{
    /// <summary>Null in any CSV column, as databases write it.</summary>
    public static ReadOnlySpan<byte> NullMark => @"\N"u8;

    public static bool IsNull(ReadOnlySpan<byte> text) =>
        text.Length switch
        {
            2 => Is(text, "na"u8) || text.SequenceEqual(NullMark),
            3 => Is(text, "n/a"u8) || Is(text, "nil"u8) || text.SequenceEqual("NaT"u8),
            4 => Is(text, "null"u8) || Is(text, "none"u8) || Is(text, "#n/a"u8) || Is(text, "<na>"u8),
            _ => false,
        };

    /// <summary>The traits of a word from which a boolean column may be inferred, or none.</summary>
    public static Traits BooleanTraits(ReadOnlySpan<byte> text) =>
        Is(text, "true"u8) || Is(text, "false"u8) ? Traits.TrueOrFalse
        : Is(text, "yes"u8) || Is(text, "t"u8) ? Traits.Yes
        : Is(text, "no"u8) || Is(text, "f"u8) ? Traits.No
        : Traits.None;

    /// <summary>The value in a column that is known to be boolean, where more spellings are safe.</summary>
    public static bool? Boolean(ReadOnlySpan<byte> text) =>
        Is(text, "true"u8) || Is(text, "yes"u8) || Is(text, "on"u8) || (text.Length == 1 && "tTyY1"u8.Contains(text[0]))
            ? true
        : Is(text, "false"u8)
        || Is(text, "no"u8)
        || Is(text, "off"u8)
        || (text.Length == 1 && "fFnN0"u8.Contains(text[0]))
            ? false
        : null;

    public static bool Is(ReadOnlySpan<byte> text, ReadOnlySpan<byte> word) =>
        text.Length == word.Length && Ascii.EqualsIgnoreCase(text, word);
}
