using System.Buffers;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>How the fields of a file are delimited and quoted.</summary>
internal sealed record CsvDialect(byte Delimiter, byte Quote)
{
    /// <summary>Whether the text holds nothing but delimiters, white space and the end-of-file mark of DOS.</summary>
    public bool IsBlank(ReadOnlySpan<byte> text)
    {
        foreach (var character in text)
        {
            if (
                character != Delimiter
                && character is not ((byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n' or 0x1A)
            )
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A field's text: what its quotes hold, or else the field without spaces around it.</summary>
    /// <param name="field">The field as written.</param>
    /// <param name="scratch">Holds the result, until the next call, if it has doubled quotes.</param>
    /// <param name="isQuoted">Whether it was in quotes.</param>
    public ReadOnlySpan<byte> Unquote(ReadOnlySpan<byte> field, ArrayBufferWriter<byte> scratch, out bool isQuoted)
    {
        var text = field.Trim((byte)' ');
        isQuoted = text.Length >= 2 && text[0] == Quote && text[^1] == Quote;
        text = isQuoted ? text[1..^1] : text;
        if (!isQuoted || !text.Contains(Quote))
        {
            return text;
        }

        scratch.ResetWrittenCount();
        while (text.IndexOf(Quote) is >= 0 and var at)
        {
            scratch.Write(text[..(at + 1)]);
            text = text[Math.Min(at + 2, text.Length)..];
        }

        scratch.Write(text);
        return scratch.WrittenSpan;
    }

    public string DelimiterName => Delimiter == '\t' ? "tab" : Excerpt.Of([Delimiter]);
}
