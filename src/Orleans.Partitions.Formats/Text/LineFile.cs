using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Builders;
using Orleans.Partitions.Formats.Text.Inference;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text;

/// <summary>Plain text: each line, blank or not, is a row of one string.</summary>
internal sealed class LineFile(TextInput input, int skippedLines) : TextFile(input)
{
    private const string Column = "value";

    protected override TextPosition Start { get; } = input.PositionAfter(skippedLines);

    public override (Shape Row, int Rows) Survey(Block block)
    {
        var row = new Shape();
        row.AddColumn(Column).Add(Clue.Prose);
        return (row, CountRecords(block.Text));
    }

    public override (ArrayData[] Columns, int Rows) Parse(
        Block block,
        Reading row,
        IReadOnlyList<int> columns,
        Arena arena
    )
    {
        var text = block.Text;
        var reading = row.Children[((StructType)row.Type).GetFieldIndex(Column, Columns.NameComparer)];
        var values = ColumnBuilder.For(reading, arena, CountRecords(text));
        for (int start = 0, next; start < text.Length; start = next)
        {
            var line = Lines.At(text, start, out next);
            if (line.Length > Limits.FieldBytes)
            {
                block.Reject(start..next, start, Block.FieldTooLong);
            }
            else if (!values.TryAppend(line))
            {
                block.Reject(start..next, start, reading.Refusal(line));
            }
        }

        var children = columns.Select(column => row.Children[column]);
        return (
            [
                .. children.Select(column =>
                    ReferenceEquals(column, reading) ? values.Finish() : Arrays.Nulls(column.Type, values.Length).Data
                ),
            ],
            values.Length
        );
    }
}
