using System.Buffers;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>How the fields of a file are delimited and quoted.</summary>
/// <param name="Delimiter">The byte between fields.</param>
/// <param name="Quote">The byte around fields, or <see cref="NoQuote"/>.</param>
/// <param name="Escape">The byte before a quote inside quotes. Where quotes are doubled, it is the quote.</param>
/// <param name="Comment">The byte that starts a comment line, if the user named one.</param>
internal sealed record CsvDialect(byte Delimiter, byte Quote, byte Escape, byte? Comment)
{
    /// <summary>Stands for the quote in a file without quoting, since no field can start with a line feed.</summary>
    public const byte NoQuote = (byte)'\n';

    public const byte DosEndOfFile = 0x1A;

    public bool HasQuotes => Quote != NoQuote;

    public bool HasEscapes => Escape != Quote;

    public string DelimiterName => Delimiter == '\t' ? "tab" : Excerpt.Of([Delimiter]);

    /// <summary>The dialect that the options give, with standard quoting where they say nothing.</summary>
    public static CsvDialect Of(byte delimiter, TextOptions options)
    {
        var quote = options.Quote == '\0' ? NoQuote : (byte)(options.Quote ?? '"');
        var escape = quote == NoQuote || options.Escape is null or '\0' ? quote : (byte)options.Escape;
        return new CsvDialect(delimiter, quote, escape, (byte?)options.Comment);
    }

    /// <summary>Whether the text holds nothing but delimiters, white space and the end-of-file mark of DOS.</summary>
    public bool IsBlank(ReadOnlySpan<byte> text)
    {
        foreach (var character in text)
        {
            if (!IsBlank(character))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The text without the blank characters at its end.</summary>
    public ReadOnlySpan<byte> TrimBlankEnd(ReadOnlySpan<byte> text)
    {
        while (!text.IsEmpty && IsBlank(text[^1]))
        {
            text = text[..^1];
        }

        return text;
    }

    /// <summary>A field's text: what its quotes hold, or else the field without spaces around it.</summary>
    /// <param name="field">The field as written.</param>
    /// <param name="scratch">Holds the result, until the next call, if escapes had to be taken out.</param>
    /// <param name="isQuoted">Whether the field was in quotes.</param>
    public ReadOnlySpan<byte> Unquote(ReadOnlySpan<byte> field, ArrayBufferWriter<byte> scratch, out bool isQuoted)
    {
        var text = field.Trim((byte)' ');
        isQuoted = text.Length >= 2 && text[0] == Quote && text[^1] == Quote;
        text = isQuoted ? text[1..^1] : text;
        if (!isQuoted || !text.ContainsAny(Quote, Escape))
        {
            return text;
        }

        scratch.ResetWrittenCount();
        while (text.IndexOfAny(Quote, Escape) is >= 0 and var at && at + 1 < text.Length)
        {
            // An escape before any other character is ordinary text, as in "C:\temp".
            var escapesNext = text[at + 1] == Quote || text[at + 1] == text[at];
            var kept = escapesNext ? at + 1 : at;
            scratch.Write(text[..at]);
            scratch.Write(text.Slice(kept, 1));
            text = text[(kept + 1)..];
        }

        scratch.Write(text);
        return scratch.WrittenSpan;
    }

    private bool IsBlank(byte character) =>
        character == Delimiter || character is (byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n' or DosEndOfFile;

    /// <summary>Whether a space follows a delimiter, as it follows a comma in prose.</summary>
    public bool HasSpacedDelimiter(ReadOnlySpan<byte> line) => line.IndexOf([Delimiter, (byte)' ']) >= 0;
}
