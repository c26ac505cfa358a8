using System.Buffers;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>The first rows of a file as one dialect splits them, and what they suggest about titles and the header.</summary>
internal sealed class CsvSample
{
    public const int MostRows = 100;

    private const int MostCells = 100_000;

    private readonly List<SampleRow> _rows = [];

    /// <param name="head">The start of the file.</param>
    /// <param name="dialect">The dialect to try.</param>
    /// <param name="mayHaveTitles">Whether to look for rows above the table.</param>
    public CsvSample(ReadOnlySpan<byte> head, CsvDialect dialect, bool mayHaveTitles)
    {
        Dialect = dialect;
        var tokenizer = new CsvTokenizer(head, dialect.Delimiter, dialect.Quote);
        var (starts, scratch) = (new int[Math.Min(head.Length, Limits.Columns) + 2], new ArrayBufferWriter<byte>());
        for (
            var (start, cells) = (0, 0);
            _rows.Count < MostRows && cells < MostCells && tokenizer.ReadRow(starts) is > 0 and var fields;
            start = tokenizer.Position
        )
        {
            if (!dialect.IsBlank(head[start..tokenizer.Position]))
            {
                var row = new Cell[Math.Min(fields, starts.Length - 1)];
                for (var i = 0; i < row.Length; i++)
                {
                    row[i] = new Cell(
                        dialect
                            .Unquote(head[starts[i]..(starts[i + 1] - 1)], scratch, out var isQuoted)
                            .Trim((byte)' ')
                            .ToArray(),
                        isQuoted
                    );
                }

                _rows.Add(new SampleRow(start, tokenizer.Position, row, tokenizer.Faults));
                cells += row.Length;
            }
        }

        EndsInQuotes = tokenizer.Faults.HasFlag(QuoteFaults.Unclosed);
        Titles = mayHaveTitles && _rows.Count > 1 ? CountTitles() : 0;
    }

    public CsvDialect Dialect { get; }

    public bool EndsInQuotes { get; }

    /// <summary>The number of rows above the table.</summary>
    public int Titles { get; }

    /// <summary>The table's first row, which may be its header.</summary>
    public SampleRow? Top => _rows.ElementAtOrDefault(Titles);

    public IEnumerable<SampleRow> Body => _rows.Skip(Titles + 1);

    public bool HasTextAfterQuotes => _rows.Any(row => row.Faults.HasFlag(QuoteFaults.TextAfterQuote));

    /// <summary>The share of rows that are as wide as the top one, or zero if the dialect does not split the table at all.</summary>
    public double Fit()
    {
        if (Top is not { Cells.Length: > 1 } top || (Body.Any() && Body.All(row => row.Cells.Length == 1)))
        {
            return 0;
        }

        var fitting = _rows.Skip(Titles).Where(row => row.Cells.Length >= top.Used && row.Used <= top.Cells.Length);
        return fitting.Sum(row => row.Faults == QuoteFaults.None ? 1 : 0.75) / _rows.Count;
    }

    /// <summary>Whether the top row holds names. It does unless it has numbers or dates, and looks like the rows below it.</summary>
    public bool HasHeader()
    {
        var cells = Top!.Cells;
        var numbers = cells.SkipWhile(cell => cell.IsEmpty).ToList();
        var countsFromZero =
            numbers.Count > 1
            && numbers.Index().All(cell => Plain.TryInteger(cell.Item.Text, out var number) && number == cell.Index);
        return !cells.Any(cell => cell.IsTyped) || countsFromZero || NumbersItsColumns() || StandsOut(Titles);
    }

    // As in "question,1,2,3" above answers in words.
    private bool NumbersItsColumns()
    {
        var typed = Top!.Cells.Index().Where(cell => cell.Item.IsTyped).ToList();
        return typed.Count > 1
            && Body.Any()
            && typed
                .Index()
                .All(cell =>
                    Plain.TryInteger(cell.Item.Item.Text, out var number)
                    && number == cell.Index + 1
                    && !Body.Any(row => row[cell.Item.Index].Traits.Any(Traits.Number))
                );
    }

    // Whether some cell of the row is of another kind than all of those below it.
    private bool StandsOut(int row) =>
        _rows[row]
            .Cells.Index()
            .Any(top =>
            {
                var (cell, below) = (
                    top.Item,
                    _rows
                        .Skip(row + 1)
                        .Select(other => other[top.Index])
                        .Where(other => other.Traits.Any(Traits.Value))
                        .ToList()
                );
                return below.Count > 0
                    && (
                        (cell.IsWord && below.Count(other => other.IsTyped) * 4 >= below.Count * 3)
                        || (cell.IsYear && !below.Any(other => other.Text.Length == 4 && other.Traits == Traits.Number))
                        || (cell.Traits.Any(Traits.Date) && !below.Any(other => other.Traits.Any(Traits.Date)))
                        || (
                            cell.IsTyped
                            && cell.IsQuoted
                            && below.All(other => other.IsTyped && !other.IsQuoted)
                            && !cell.Text.Contains(Dialect.Delimiter)
                        )
                    );
            });

    private int CountTitles()
    {
        var table = _rows.All(row => row.IsComment) ? _rows : _rows.Where(row => !row.IsComment).ToList();
        var width = table.CountBy(row => row.Cells.Length).MaxBy(usual => (usual.Value, usual.Key)).Key;
        var used = table.Where(row => row.Cells.Length == width).Max(row => row.Used);
        var comments = _rows.TakeWhile(row => row.IsComment && row.Cells.Length != width).Count();
        var sparse = _rows
            .TakeWhile(row =>
                row.Cells[0] is { IsQuoted: false, Text: [(byte)'#', (byte)' ', ..] } || row.Filled <= used / 2
            )
            .Count();

        // Titles such as "Date,2024-01-31" fill most of a narrow table's width, and are known by the blank line below them.
        var narrow = _rows.TakeWhile(row => row.Used < used).Count();
        var apart = narrow > 0 && narrow < _rows.Count && _rows[narrow].Start > _rows[narrow - 1].End ? narrow : 0;
        for (var top = Math.Min(Math.Max(sparse, apart), _rows.Count - 1); top > comments; top--)
        {
            if (
                _rows[top].Used >= used
                && _rows[top].Cells.All(cell => !cell.IsTyped || cell.IsYear)
                && (StandsOut(top) || IsSetApart(top, used))
            )
            {
                return top;
            }
        }

        return comments;
    }

    // Above a table of nothing but words, only the look of a title can tell it from a header.
    private bool IsSetApart(int top, int width) =>
        width > 1
        && _rows.Take(top).All(row => row.IsComment || row is { Filled: 1, Used: 1 })
        && (_rows[top].Start > _rows[top - 1].End || (width > 2 && _rows[0].Cells[0].Text.Contains((byte)' ')));
}
