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

    public override (ColumnSurvey Row, int Rows) Survey(TextBlock block)
    {
        var row = new ColumnSurvey();
        row.AddColumn(Column).Add(TypeHint.Prose);
        return (row, CountRecords(block.Text));
    }

    public override (ArrayData[] Columns, int Rows) Parse(
        TextBlock block,
        ColumnPlan row,
        IReadOnlyList<int> columns,
        Arena arena
    )
    {
        var text = block.Text;
        var plan = row.Children[((StructType)row.Type).GetFieldIndex(Column, Columns.NameComparer)];
        var values = ColumnBuilder.For(plan, arena, CountRecords(text));
        for (int start = 0, next; start < text.Length; start = next)
        {
            var line = Lines.At(text, start, out next);
            if (line.Length > Limits.FieldBytes)
            {
                block.Reject(start..next, start, TextBlock.FieldTooLong);
            }
            else if (!values.TryAppend(line))
            {
                block.Reject(start..next, start, plan.Refusal(line));
            }
        }

        var arrays = columns.Select(ArrayOf).ToArray();
        return (arrays, values.Length);

        // Any other column of the table is null.
        ArrayData ArrayOf(int column) =>
            ReferenceEquals(row.Children[column], plan)
                ? values.Finish()
                : Arrays.Nulls(row.Children[column].Type, values.Length).Data;
    }
}
