using System.Buffers;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>The first rows of a file, as one dialect splits them.</summary>
internal sealed class CsvSample
{
    public const int MostRows = 100;

    private const int MostFields = 100_000;

    private readonly List<SampleRow> _rows = [];

    /// <param name="text">The text, from the start of a row.</param>
    /// <param name="dialect">The dialect to try.</param>
    /// <param name="mayHaveTitles">Whether to look for rows above the table.</param>
    public CsvSample(ReadOnlySpan<byte> text, CsvDialect dialect, bool mayHaveTitles = false)
    {
        Dialect = dialect;
        var tokenizer = new CsvTokenizer(text, dialect);
        var starts = new int[Math.Min(text.Length, Limits.Columns) + 2];
        var scratch = new ArrayBufferWriter<byte>();
        var fieldsSeen = 0;
        while (_rows.Count < MostRows && fieldsSeen < MostFields && tokenizer.MoveToRow())
        {
            var count = Math.Min(tokenizer.ReadRow(starts), starts.Length - 1);
            if (count == 0)
            {
                break;
            }

            if (!dialect.IsBlank(text[starts[0]..tokenizer.Position]))
            {
                var fields = ReadFields(text, starts.AsSpan(0, count + 1), scratch);
                _rows.Add(new SampleRow(starts[0], tokenizer.Position, fields, tokenizer.Quirks));
                fieldsSeen += count;
            }
        }

        EndsInQuotes = tokenizer.Quirks.HasFlag(QuoteQuirks.Unclosed);
        TitleCount = mayHaveTitles && _rows.Count > 1 ? TitleRows.Count(_rows, dialect) : 0;
    }

    public CsvDialect Dialect { get; }

    public bool EndsInQuotes { get; }

    /// <summary>The number of rows above the table.</summary>
    public int TitleCount { get; }

    public IEnumerable<SampleRow> Titles => _rows.Take(TitleCount);

    /// <summary>The table's first row, which may be its header.</summary>
    public SampleRow? Top => _rows.ElementAtOrDefault(TitleCount);

    /// <summary>The rows below <see cref="Top"/>.</summary>
    public IEnumerable<SampleRow> Body => _rows.Skip(TitleCount + 1);

    public bool HasQuoteAtFault => _rows.Any(row => row.Quirks.HasFlag(QuoteQuirks.TextAfterQuote));

    /// <summary>Whether quotes are plainly used as quotes: most rows have some, or a field needs them.</summary>
    public bool ReliesOnQuotes =>
        _rows.Count(row => row.Fields.Any(value => value.IsQuoted)) * 2 > _rows.Count
        || _rows.SelectMany(row => row.Fields).Any(NeedsItsQuotes);

    /// <summary>
    /// Whether quoted fields have backslashes, all in pairs, as a writer that escapes them leaves them.
    /// </summary>
    public bool MayEscapeBackslashes
    {
        get
        {
            var quoted = _rows.SelectMany(row => row.Fields).Where(value => value.IsQuoted).ToList();
            var backslashes = quoted.Sum(value => value.Text.AsSpan().Count((byte)'\\'));
            return backslashes > 0
                && backslashes == 2 * quoted.Sum(value => value.Text.AsSpan().Count(@"\\"u8))
                && !quoted.Any(value => value.Text.Contains(Dialect.Quote));
        }
    }

    /// <summary>The share of rows that are as wide as the top one, or zero if the dialect splits nothing.</summary>
    public double Fit()
    {
        if (Top is not { Fields.Length: > 1 } top || (Body.Any() && Body.All(row => row.Fields.Length == 1)))
        {
            return 0;
        }

        var fitting = Body.Prepend(top).Where(row => row.IsAsWideAs(top));
        return fitting.Sum(row => row.Quirks is QuoteQuirks.None or QuoteQuirks.SpansLines ? 1 : 0.75) / _rows.Count;
    }

    private bool NeedsItsQuotes(SampleField field) =>
        field.IsQuoted && field.Text.AsSpan().ContainsAny(Dialect.Delimiter, Dialect.Quote, (byte)'\n');

    private SampleField[] ReadFields(ReadOnlySpan<byte> text, ReadOnlySpan<int> starts, ArrayBufferWriter<byte> scratch)
    {
        var fields = new SampleField[starts.Length - 1];
        for (var i = 0; i < fields.Length; i++)
        {
            var value = Dialect.Unquote(text[starts[i]..(starts[i + 1] - 1)], scratch, out var isQuoted);
            fields[i] = new SampleField(value.Trim((byte)' ').ToArray(), isQuoted);
        }

        return fields;
    }
}
