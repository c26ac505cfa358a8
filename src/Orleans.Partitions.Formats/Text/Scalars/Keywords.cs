using System.Text;

namespace Orleans.Partitions.Formats.Text.Scalars;

/// <summary>The usual spellings of null, true and false, in any letter case.</summary>
internal static class Keywords
{
    /// <summary>The mark that databases write for null. It means null in any CSV column, strings included.</summary>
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
        text switch
        {
            _ when Is(text, "true"u8) || Is(text, "false"u8) => Traits.TrueOrFalse,
            _ when Is(text, "yes"u8) || Is(text, "t"u8) => Traits.Yes,
            _ when Is(text, "no"u8) || Is(text, "f"u8) => Traits.No,
            _ => Traits.None,
        };

    /// <summary>The value in a column that is known to be boolean, where more spellings are safe.</summary>
    public static bool? Boolean(ReadOnlySpan<byte> text) =>
        text switch
        {
            [var only] when "tTyY1"u8.Contains(only) => true,
            [var only] when "fFnN0"u8.Contains(only) => false,
            _ when Is(text, "true"u8) || Is(text, "yes"u8) || Is(text, "on"u8) => true,
            _ when Is(text, "false"u8) || Is(text, "no"u8) || Is(text, "off"u8) => false,
            _ => null,
        };

    public static bool Is(ReadOnlySpan<byte> text, ReadOnlySpan<byte> word) =>
        text.Length == word.Length && Ascii.EqualsIgnoreCase(text, word);
}
