namespace Orleans.Partitions.Formats.Text.Writing;

/// <summary>Writes plain text, with a value on each line. Null is an empty line, as in Spark.</summary>
internal sealed class LineWriter(Stream stream, string column) : TextRowWriter(stream)
{
    protected override void WriteRow(ValueFormatter[] columns, int row)
    {
        var text = columns[0].IsNull(row) ? [] : columns[0].Text(row);
        if (text.ContainsAny("\r\n"u8))
        {
            throw new InvalidInputException(
                $"Row {Rows + 1} has a line break in column '{column}', which plain text cannot hold. "
                    + "Write CSV or JSON Lines."
            );
        }

        Output.Write(text);
        Output.Write('\n');
    }
}
