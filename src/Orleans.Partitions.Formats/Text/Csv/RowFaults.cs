using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>Says what is wrong with a malformed row, and advises only the flags that fit its likely cause.</summary>
internal sealed class RowFaults(CsvLayout layout)
{
    private const string CommentAdvice = "Pass --comment '#' if lines that start with # are comments.";
    private const string DelimiterAdvice = "Pass --delimiter if that is not the delimiter.";
    private const string PadAdvice = "Pass --pad-rows to fill short rows with nulls.";
    private const string NoQuoteAdvice = "Pass --quote none if quotes are ordinary text.";
    private const string EscapeAdvice = "Pass --escape backslash if quotes inside quotes are written as \\\".";

    private readonly CsvDialect _dialect = layout.Dialect;
    private readonly int _width = layout.Names.Count;

    public string TextAfterQuote(ReadOnlySpan<byte> row) =>
        "A field goes on after its closing quote. "
        + (AdviceByLook(row) ?? $"A quote inside quotes must be doubled. {NoQuoteAdvice}");

    public string UnclosedQuote(ReadOnlySpan<byte> firstLine) =>
        $"The row has a quote that is never closed. {AdviceByLook(firstLine) ?? NoQuoteAdvice}";

    public string WrongWidth(ReadOnlySpan<byte> row, int fields, long line, QuoteQuirks quirks) =>
        $"The row {Excerpt.Of(row.TrimEnd("\r\n"u8))} has {fields} {(fields == 1 ? "field" : "fields")} when split at "
        + $"{_dialect.DelimiterName}, and the file has {_width} {(_width == 1 ? "column" : "columns")}. "
        + (AdviceByLook(row) ?? AdviceByWidth(row, fields, line, quirks));

    private string? AdviceByLook(ReadOnlySpan<byte> row)
    {
        if (row.StartsWith(CommentLines.Hash) && !layout.Head.HasHashValues)
        {
            return CommentAdvice;
        }

        var hasEscapedQuote = _dialect.HasQuotes && row.IndexOf([(byte)'\\', _dialect.Quote]) >= 0;
        return hasEscapedQuote && !_dialect.HasEscapes ? EscapeAdvice : null;
    }

    private string AdviceByWidth(ReadOnlySpan<byte> row, int fields, long line, QuoteQuirks quirks)
    {
        if (quirks.HasFlag(QuoteQuirks.SpansLines) || row.Count(_dialect.Delimiter) + 1 == _width)
        {
            return NoQuoteAdvice;
        }

        var titleAdvice = $"If the lines above are titles, pass --skip-rows {line - 1}.";
        if (fields < _width && line > layout.Start.Line && IsNote(row))
        {
            return "It looks like a note, not a row.";
        }

        if (fields < _width)
        {
            // Only the first row below the header casts doubt on how the header was read.
            return line == layout.Start.Line ? $"{PadAdvice} {DelimiterAdvice} {titleAdvice}" : PadAdvice;
        }

        var isNearTop = _width == 1 || line - layout.Start.Line < CsvSample.MostRows;
        return isNearTop ? $"{DelimiterAdvice} {titleAdvice}" : "A value that holds the delimiter must be in quotes.";
    }

    // A note such as "(3 rows)" starts with text where the rows start with a number or a date.
    private bool IsNote(ReadOnlySpan<byte> row) =>
        layout.Head.Profiles is [{ IsTyped: true }, ..]
        && new CsvSample(row, _dialect).Top?[0].Traits.Any(Traits.Prose) == true;
}
