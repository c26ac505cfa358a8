namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>The start of a line: its offset in the file's text as UTF-8, and its number, counted from one.</summary>
internal readonly record struct TextPosition(int Offset, long Line)
{
    /// <summary>The position after that text, which starts here.</summary>
    public TextPosition After(ReadOnlySpan<byte> text) => new(Offset + text.Length, Line + Lines.Count(text));
}
