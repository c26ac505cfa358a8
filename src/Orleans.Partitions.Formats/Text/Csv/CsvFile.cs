using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Builders;
using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>A CSV or TSV file. A block is split into fields first, and then parsed a column at a time.</summary>
internal sealed class CsvFile(CsvLayout layout, InputContext context, RowNotices notices) : TextFile(layout.Head.Input)
{
    private const int MostBlankBytesHeldBack = 4 << 10;

    private readonly TextOptions _options = context.Options.Text;
    private readonly Dictionary<string, int> _positions = layout
        .Names.Index()
        .ToDictionary(name => name.Item, name => name.Index, Columns.NameComparer);

    private bool? _endsWithTotals;

    public override char? Delimiter => (char)layout.Dialect.Delimiter;

    public override IEnumerable<string> Guesses => base.Guesses.Concat(layout.Guesses);

    protected override int Width => layout.Names.Count;

    protected override TextPosition Start => layout.Start;

    public override (ColumnSurvey Row, int Rows) Survey(TextBlock block)
    {
        using var rows = Split(block);
        var survey = new ColumnSurvey();
        var values = new CsvValues(layout, _options);
        foreach (var (position, name) in layout.Names.Index())
        {
            var column = survey.AddColumn(name);
            var fields = rows.Column(position);
            for (var row = 0; row < rows.Count && !column.IsPlainlyText; row++)
            {
                block.Observe(column, values.Examine(fields[row], out var text), text, fields.StartOf(row));
            }
        }

        return (survey, rows.Count);
    }

    public override (ArrayData[] Columns, int Rows) Parse(
        TextBlock block,
        ColumnPlan row,
        IReadOnlyList<int> columns,
        Arena arena
    )
    {
        using var rows = Split(block);
        var values = new CsvValues(layout, _options);
        var badRows = new HashSet<int>();
        var arrays = columns.Select(ReadColumn).ToArray();
        if (values.HasTrimmed)
        {
            context.Notice("Spaces around unquoted strings are trimmed. --keep-spaces keeps them.");
        }

        if (badRows.Count == 0)
        {
            return (arrays, rows.Count);
        }

        int[] goodRows = [.. Enumerable.Range(0, rows.Count).Where(index => !badRows.Contains(index))];
        var kept = arrays.Select(array => Take.Array(ArrowArrayFactory.BuildArray(array), goodRows, arena).Data);
        return ([.. kept], goodRows.Length);

        ArrayData ReadColumn(int column)
        {
            var plan = row.Children[column];
            return _positions.TryGetValue(((StructType)row.Type).Fields[column].Name, out var position)
                ? ParseColumn(block, rows, position, ColumnBuilder.For(plan, arena, rows.Count), values, badRows)
                : Arrays.Nulls(plan.Type, rows.Count).Data;
        }
    }

    protected override int WholeRecords(ReadOnlySpan<byte> text)
    {
        // The last row is held back, so that the file's last block has the row that may hold totals.
        var dialect = layout.Dialect;
        var trimmed = dialect.TrimBlankEnd(text);
        text = text.Length - trimmed.Length <= MostBlankBytesHeldBack ? trimmed : text;

        // A line break ends a row only outside quotes, and only reading from the start of a row tells which those are.
        var firstQuote = dialect.HasQuotes ? text.IndexOf(dialect.Quote) : -1;
        if (firstQuote < 0)
        {
            return base.WholeRecords(text);
        }

        var unquoted = base.WholeRecords(text[..firstQuote]);
        var tokenizer = new CsvTokenizer(text[unquoted..], dialect);
        Span<int> ignored = stackalloc int[1];
        while (tokenizer.MoveToRow() && tokenizer.ReadRow(ignored) > 0) { }

        return unquoted + tokenizer.Position;
    }

    // Runs of plainly spelt fields go through the builder's quick loop, and each other field is parsed by itself.
    private static ArrayData ParseColumn(
        TextBlock block,
        CsvRows rows,
        int position,
        ColumnBuilder column,
        CsvValues values,
        HashSet<int> badRows
    )
    {
        var fields = rows.Column(position);
        while (true)
        {
            if (values.TrustsPlainFields)
            {
                column.AppendPlain(fields);
            }

            var row = column.Length;
            if (row == rows.Count)
            {
                return column.Finish();
            }

            if (!values.TryAppend(column, fields[row]))
            {
                column.AppendNull();
                if (badRows.Add(row))
                {
                    values.Examine(fields[row], out var text);
                    block.Reject(
                        rows.RangeOf(row),
                        fields.StartOf(row),
                        column.Plan.Refusal(text),
                        isTypeMismatch: true
                    );
                }
            }
        }
    }

    private CsvRows Split(TextBlock block)
    {
        if (block.IsLast)
        {
            HandleTotals(block);
        }

        return new CsvRows(block, layout, _options, notices);
    }

    private void HandleTotals(TextBlock lastBlock)
    {
        var start = StartOfLastLine(lastBlock);
        _endsWithTotals ??= TotalsRow.Suspect(lastBlock.Text[start..], layout) is { } suspect && AddsUp(suspect);
        if (_endsWithTotals != true)
        {
            return;
        }

        var place = lastBlock.Place(start);
        if (_options.SkipTotals)
        {
            lastBlock.Truncate(start);
            context.Notice($"{place}: The last row is left out as a row of totals.");
        }
        else
        {
            context.Notice(
                $"{place}: The last row looks like totals, and is read as data. --skip-totals leaves it out."
            );
        }
    }

    // This is an extra pass over the file, made only when its last row is suspect.
    private bool AddsUp(TotalsRow suspect)
    {
        foreach (var block in ReadBlocks(BlockBytes, columns: 0))
        {
            using (block)
            {
                Input.Decode(block);
                if (block.IsLast)
                {
                    block.Truncate(StartOfLastLine(block));
                }

                using var rows = new CsvRows(block, layout, _options, notices);
                suspect.Add(rows);
            }
        }

        return suspect.IsConfirmed();
    }

    private int StartOfLastLine(TextBlock block) =>
        layout.Dialect.TrimBlankEnd(block.Text).LastIndexOfAny("\r\n"u8) + 1;
}
