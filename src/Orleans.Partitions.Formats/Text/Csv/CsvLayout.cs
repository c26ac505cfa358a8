using System.Text;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>What the top of a delimited file shows: its dialect, its columns and where its rows begin.</summary>
internal sealed class CsvLayout
{
    // A comma comes last because it is the likeliest to stand in every row by chance.
    private static readonly byte[] Delimiters = [.. "\t;|,"u8];

    private readonly List<string> _guesses = [];
    private readonly TextInput _input;
    private readonly TextOptions _options;

    /// <param name="input">The file.</param>
    /// <param name="usual">The delimiter that its format implies.</param>
    /// <param name="options">What the user settled.</param>
    /// <param name="table">The table that it is appended to, if any.</param>
    public CsvLayout(TextInput input, char usual, TextOptions options, Schema? table)
    {
        (_input, _options) = (input, options);
        var skipped = input.OffsetAfter(options.SkipRows ?? 0);
        var (head, isWhole) = input.Head(CsvSample.MostRows, skipped);
        var named = TakeSeparatorLine(head, out var offset);
        var sample = ChooseDialect(head.AsMemory(offset), isWhole, (byte)usual, (byte?)options.Delimiter ?? named);
        Dialect = sample.Dialect;
        if (options.Delimiter is null && Dialect.Delimiter != usual)
        {
            _guesses.Add($"{Dialect.DelimiterName} between fields (--delimiter)");
        }

        if (sample.Top is { } top)
        {
            var titleLines = Lines.Count(head.AsSpan(0, offset + top.Start));
            if (sample.Titles > 0)
            {
                _guesses.Add(
                    $"{titleLines} {(titleLines == 1 ? "line" : "lines")} above the table left out (--skip-rows)"
                );
            }

            var hasHeader = ReadColumns(sample, (options.SkipRows ?? 0) + titleLines + 1L, table);
            QuotesMarkText = hasHeader && top.Cells.Any(IsBare) && sample.Body.Any(row => row.Cells.Any(IsBare));
            offset += hasHeader ? top.End : top.Start;
        }
        else if (sample.EndsInQuotes || !isWhole)
        {
            throw new InvalidInputException(
                sample.EndsInQuotes
                    ? $"{input.Name}: The first row has a quote that is never closed. Correct the file, or pass --quote none if quotes are ordinary text."
                    : $"{input.Name} has no whole row in its first {head.Length} bytes. A row may be {Limits.RowBytes >> 20} MiB long; --skip-rows passes over blank ones."
            );
        }

        Start = (skipped + offset, (options.SkipRows ?? 0) + Lines.Count(head.AsSpan(0, offset)) + 1L);
    }

    public CsvDialect Dialect { get; }

    /// <summary>The names of the columns. There are none in a blank file.</summary>
    public IReadOnlyList<string> Names { get; private set; } = [];

    public (int Offset, long Line) Start { get; }

    /// <summary>Whether the file quotes so sparingly that quotes around a number say that it is text.</summary>
    public bool QuotesMarkText { get; }

    public IReadOnlyList<string> Guesses => _guesses;

    private static bool IsBare(Cell cell) => !cell.IsQuoted && !cell.IsEmpty;

    // Excel's "sep=;" line.
    private static byte? TakeSeparatorLine(ReadOnlySpan<byte> head, out int offset)
    {
        var line = Lines.At(head, 0, out var next);
        var isHint =
            line.Length > 4
            && Words.Is(line[..4], "sep="u8)
            && line[4] is < 0x80 and not (byte)'"'
            && !line[5..].ContainsAnyExcept(line[4]);
        offset = isHint ? next : 0;
        return isHint ? line[4] : null;
    }

    private CsvSample ChooseDialect(ReadOnlyMemory<byte> head, bool isWhole, byte usual, byte? given)
    {
        var candidates = given is null
            ? Delimiters.Where(delimiter => delimiter == usual || head.Span.Contains(delimiter))
            : [given.Value];
        var samples = candidates.Select(Sample).ToList();
        var best = samples.MaxBy(sample => (sample.Fit(), sample.Fit() == 0 && sample.Dialect.Delimiter == usual))!;
        if (_options.Quote is null && best.Dialect.Quote == CsvTokenizer.NoQuote)
        {
            _guesses.Add("quotes as ordinary text (--quote)");
        }

        return best;

        CsvSample Sample(byte delimiter)
        {
            var quote = _options.Quote switch
            {
                null => (byte)'"',
                '\0' => CsvTokenizer.NoQuote,
                var other => (byte)other,
            };
            var mayHaveTitles = _options.SkipRows is null && _options.Header != false;
            var sample = new CsvSample(head.Span, new CsvDialect(delimiter, quote), mayHaveTitles);

            // Many programs write tab-separated text with no quoting at all.
            return
                delimiter == '\t'
                && _options.Quote is null
                && (sample.HasTextAfterQuotes || (isWhole && sample.EndsInQuotes))
                ? new CsvSample(head.Span, new CsvDialect(delimiter, CsvTokenizer.NoQuote), mayHaveTitles)
                : sample;
        }
    }

    // Returns whether the top row is a header.
    private bool ReadColumns(CsvSample sample, long line, Schema? table)
    {
        var top = sample.Top!;
        if (top.Cells.Length > Limits.Columns)
        {
            throw new InvalidInputException(
                $"{_input.Name} has more than {Limits.Columns} columns, which is the limit."
            );
        }

        // Trailing separators make columns with neither a name nor a value.
        var width = Math.Clamp(sample.Body.Append(top).Max(row => row.Used), 1, top.Cells.Length);
        var written = top.Cells.Select(cell => Decode(cell.Text, line).Trim()).ToList();
        var hasHeader = _options.Header
            ?? (sample.HasHeader() || (table is not null && written.Take(width).All(name => table.Find(name) >= 0)));
        if (hasHeader)
        {
            Names = Distinct(written[..width]);
            return true;
        }

        var byPosition = table is not null && table.Find("column1") < 0 ? table.FieldsList : [];
        if (_options.Header is null && byPosition.Count > 0)
        {
            throw new InvalidInputException(
                $"{_input.Name} seems to have no header. Pass --no-header to match its columns to the table's by position, or --header if its first row names them."
            );
        }

        if (_options.Header is null)
        {
            _guesses.Add("no header, as the first row looks like data (--header)");
        }

        Names =
        [
            .. written.Select(
                (_, column) => column < byPosition.Count ? byPosition[column].Name : $"column{column + 1}"
            ),
        ];
        return false;
    }

    private string Decode(byte[] name, long line)
    {
        using var block = Block.CopyOf(name, _input.Name, line);
        _input.Decode(block);
        return Encoding.UTF8.GetString(block.Text);
    }

    private List<string> Distinct(List<string> written)
    {
        var (reserved, taken) = (written.ToHashSet(Columns.NameComparer), new HashSet<string>(Columns.NameComparer));
        var (names, copies) = (new List<string>(), new Dictionary<string, int>(Columns.NameComparer));
        foreach (var (column, given) in written.Index())
        {
            var stem = given.Length == 0 ? $"column{column + 1}" : given;
            var name = stem;
            while ((name != given && reserved.Contains(name)) || !taken.Add(name))
            {
                name = $"{stem}_{copies[stem] = copies.GetValueOrDefault(stem, 1) + 1}";
            }

            names.Add(name);
        }

        if (names.Except(written).ToList() is [_, ..] made)
        {
            _guesses.Add(
                $"empty or repeated names replaced by {string.Join(", ", made.Take(5).Select(Excerpt.Of))}{(made.Count > 5 ? " and so on" : "")}"
            );
        }

        return names;
    }
}
