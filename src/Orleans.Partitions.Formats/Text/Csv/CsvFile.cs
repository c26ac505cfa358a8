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
internal sealed class CsvFile(TextInput input, CsvLayout layout, InputContext context) : TextFile(input)
{
    private readonly TextOptions _options = context.Options.Text;
    private readonly Dictionary<string, int> _positions = layout
        .Names.Index()
        .ToDictionary(name => name.Item, name => name.Index, Columns.NameComparer);

    public override char? Delimiter => (char)layout.Dialect.Delimiter;

    public override IEnumerable<string> Guesses => base.Guesses.Concat(layout.Guesses);

    protected override int Width => layout.Names.Count;

    protected override (int Offset, long Line) Start => layout.Start;

    public override (Shape Row, int Rows) Survey(Block block)
    {
        using var rows = Split(block);
        var (shape, values) = (new Shape(), new CsvValues(layout, _options));
        foreach (var (position, name) in layout.Names.Index())
        {
            var column = shape.AddColumn(name);
            var fields = rows.Column(position);
            for (var row = 0; row < rows.Count && !column.IsPlainlyText; row++)
            {
                block.Observe(column, values.Examine(fields[row], out var text), text, fields.StartOf(row));
            }
        }

        return (shape, rows.Count);
    }

    public override (ArrayData[] Columns, int Rows) Parse(
        Block block,
        Reading row,
        IReadOnlyList<int> columns,
        Arena arena
    )
    {
        using var rows = Split(block);
        var (values, bad) = (new CsvValues(layout, _options), new HashSet<int>());
        var arrays = columns
            .Select(column =>
                _positions.TryGetValue(((StructType)row.Type).Fields[column].Name, out var position)
                    ? ParseColumn(
                        block,
                        rows,
                        position,
                        ColumnBuilder.For(row.Children[column], arena, rows.Count),
                        values,
                        bad
                    )
                    : Arrays.Nulls(row.Children[column].Type, rows.Count).Data
            )
            .ToArray();
        if (values.HasTrimmed)
        {
            context.Notice("Spaces around unquoted strings are trimmed. --keep-spaces keeps them.");
        }

        if (bad.Count == 0)
        {
            return (arrays, rows.Count);
        }

        int[] good = [.. Enumerable.Range(0, rows.Count).Where(index => !bad.Contains(index))];
        return (
            [.. arrays.Select(array => Take.Array(ArrowArrayFactory.BuildArray(array), good, arena).Data)],
            good.Length
        );
    }

    // A line break ends a row only outside quotes, and only reading from the start of a row can tell which those are.
    protected override int WholeRecords(ReadOnlySpan<byte> text)
    {
        var firstQuote = layout.Dialect.Quote == CsvTokenizer.NoQuote ? -1 : text.IndexOf(layout.Dialect.Quote);
        if (firstQuote < 0)
        {
            return base.WholeRecords(text);
        }

        var unquoted = base.WholeRecords(text[..firstQuote]);
        var tokenizer = new CsvTokenizer(text[unquoted..], layout.Dialect.Delimiter, layout.Dialect.Quote);
        Span<int> ignored = stackalloc int[1];
        while (tokenizer.ReadRow(ignored) > 0) { }

        return unquoted + tokenizer.Position;
    }

    private static ArrayData ParseColumn(
        Block block,
        CsvRows rows,
        int position,
        ColumnBuilder column,
        CsvValues values,
        HashSet<int> bad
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
                if (bad.Add(row))
                {
                    values.Examine(fields[row], out var text);
                    block.Reject(rows.RangeOf(row), fields.StartOf(row), column.Reading.Refusal(text), isMisfit: true);
                }
            }
        }
    }

    private CsvRows Split(Block block) => new(block, layout.Dialect, layout.Names.Count, _options.PadRows);
}
