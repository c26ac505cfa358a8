namespace Orleans.Partitions.Formats.Text.Blocks;

/// <summary>Finds and counts lines, which may end in a line feed, a carriage return, or both.</summary>
internal static class Lines
{
    /// <summary>The line that starts at that offset, without its end.</summary>
    public static ReadOnlySpan<byte> At(ReadOnlySpan<byte> text, int start, out int next)
    {
        var length = text[start..].IndexOfAny((byte)'\n', (byte)'\r');
        var end = length >= 0 ? start + length : text.Length;
        next = Math.Min(text.Length, end + (text[end..].StartsWith("\r\n"u8) ? 2 : 1));
        return text[start..end];
    }

    /// <summary>The offset after so many lines.</summary>
    public static int Skip(ReadOnlySpan<byte> text, int lines)
    {
        var offset = 0;
        for (var line = 0; line < lines && offset < text.Length; line++)
        {
            At(text, offset, out offset);
        }

        return offset;
    }

    /// <summary>The number of line ends. A carriage return counts only where there is no line feed.</summary>
    public static int Count(ReadOnlySpan<byte> text) => text.Count(EndOf(text));

    /// <summary>The byte by which the text's lines are counted.</summary>
    public static byte EndOf(ReadOnlySpan<byte> text) => text.Contains((byte)'\n') ? (byte)'\n' : (byte)'\r';
}
