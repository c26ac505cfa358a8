using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Formats.Text.Writing;

/// <summary>Writes each row as a JSON object on a line of its own, either as JSON Lines or inside one array.</summary>
internal sealed class JsonWriter(Stream stream, Schema schema, bool asArray) : TextRowWriter(stream)
{
    private readonly StructType _row = new(schema.FieldsList);

    public override void Finish()
    {
        if (asArray)
        {
            Output.Write(Rows == 0 ? "[]\n"u8 : "\n]\n"u8);
        }

        base.Finish();
    }

    // The whole row is formatted as one struct.
    protected override ValueFormatter[] Prepare(RecordBatch batch)
    {
        var columns = batch.Arrays.Select(array => array.Data);
        return [new ValueFormatter(new ArrayData(_row, batch.Length, 0, 0, [ArrowBuffer.Empty], columns))];
    }

    protected override void WriteRow(ValueFormatter[] columns, int row)
    {
        if (asArray)
        {
            Output.Write(Rows == 0 ? "[\n"u8 : ",\n"u8);
        }

        columns[0].WriteJson(row, Output);
        Output.Write(asArray ? [] : "\n"u8);
    }
}
