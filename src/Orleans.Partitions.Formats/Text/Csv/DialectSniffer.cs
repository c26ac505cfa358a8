namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>Finds a file's dialect by splitting its first rows in each way that the options leave open.</summary>
/// <param name="usualDelimiter">The delimiter that the file's format implies.</param>
/// <param name="options">What the user settled.</param>
/// <param name="isWholeFile">Whether the text that is sampled runs to the end of the file.</param>
internal sealed class DialectSniffer(byte usualDelimiter, TextOptions options, bool isWholeFile)
{
    // The first wins a tie. A comma comes last because it is the likeliest to stand in every row by chance.
    private static readonly byte[] Delimiters = [.. "\t;|,"u8];

    /// <summary>The sample of the dialect that splits the text most evenly.</summary>
    public CsvSample Sniff(ReadOnlyMemory<byte> text, bool mayHaveTitles)
    {
        var candidates = options.Delimiter is { } given
            ? [(byte)given]
            : Delimiters.Where(delimiter => delimiter == usualDelimiter || text.Span.Contains(delimiter));
        var samples = candidates.Select(delimiter => SniffQuoting(text.Span, delimiter, mayHaveTitles));
        return samples.MaxBy(Rank)!;
    }

    // Where no delimiter splits the text, the usual one is taken.
    private (double Fit, bool IsFallback) Rank(CsvSample sample)
    {
        var fit = sample.Fit();
        return (fit, fit == 0 && sample.Dialect.Delimiter == usualDelimiter);
    }

    private CsvSample SniffQuoting(ReadOnlySpan<byte> text, byte delimiter, bool mayHaveTitles)
    {
        var dialect = CsvDialect.Of(delimiter, options);
        var standard = new CsvSample(text, dialect, mayHaveTitles);
        if (options.Escape is null && dialect.HasQuotes && text.IndexOf([(byte)'\\', dialect.Quote]) >= 0)
        {
            var escaped = new CsvSample(text, dialect with { Escape = (byte)'\\' }, mayHaveTitles);
            if (!BreaksQuoting(escaped) && (BreaksQuoting(standard) || escaped.Fit() > standard.Fit()))
            {
                return escaped;
            }
        }

        // Many programs write tab-separated text with no quoting at all.
        return delimiter == '\t' && options.Quote is null && !dialect.HasEscapes && BreaksQuoting(standard)
            ? new CsvSample(text, CsvDialect.Of(delimiter, options with { Quote = '\0' }), mayHaveTitles)
            : standard;
    }

    private bool BreaksQuoting(CsvSample sample) => sample.HasQuoteAtFault || (isWholeFile && sample.EndsInQuotes);
}
