using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Formats.Sinks;

namespace Orleans.Partitions.Formats.Text.Writing;

/// <summary>Makes the writers of CSV, TSV, JSON and plain text.</summary>
internal static class TextWriters
{
    public static IRowWriter Create(Stream stream, Schema schema, FileFormat format, OutputOptions options) =>
        format switch
        {
            FileFormat.Csv or FileFormat.Tsv => new CsvWriter(
                stream,
                schema,
                format == FileFormat.Tsv ? '\t' : ',',
                options.Spreadsheet
            ),
            FileFormat.JsonLines or FileFormat.Json => new JsonWriter(
                stream,
                schema,
                asArray: format == FileFormat.Json
            ),
            _ when schema.FieldsList is [var only] => new LineWriter(stream, only.Name),
            _ => throw new InvalidOptionException(
                $"Plain text holds one column, and there are {schema.FieldsList.Count}. Choose one, or write CSV or JSON Lines."
            ),
        };

    /// <summary>An object a line, with the brackets and commas of an array or without.</summary>
    private sealed class JsonWriter(Stream stream, Schema schema, bool asArray) : TextRowWriter(stream)
    {
        private readonly StructType _row = new(schema.FieldsList);

        public override void Finish()
        {
            Output.Write(
                !asArray ? []
                : Rows == 0 ? "[]\n"u8
                : "\n]\n"u8
            );
            base.Finish();
        }

        protected override ValueFormatter[] Prepare(RecordBatch batch) =>
            [
                new(
                    new ArrayData(
                        _row,
                        batch.Length,
                        0,
                        0,
                        [ArrowBuffer.Empty],
                        batch.Arrays.Select(array => array.Data)
                    )
                ),
            ];

        protected override void WriteRow(ValueFormatter[] columns, int row)
        {
            Output.Write(
                !asArray ? []
                : Rows == 0 ? "[\n"u8
                : ",\n"u8
            );
            columns[0].WriteJson(row, Output);
            Output.Write(asArray ? [] : "\n"u8);
        }
    }

    /// <summary>A value a line. Null is an empty line, as in Spark.</summary>
    private sealed class LineWriter(Stream stream, string column) : TextRowWriter(stream)
    {
        protected override void WriteRow(ValueFormatter[] columns, int row)
        {
            var text = columns[0].IsNull(row) ? [] : columns[0].Text(row);
            if (text.ContainsAny("\r\n"u8))
            {
                throw new InvalidInputException(
                    $"Row {Rows + 1} has a line break in column '{column}', which plain text cannot hold. Write CSV or JSON Lines."
                );
            }

            Output.Write(text);
            Output.Write('\n');
        }
    }
}
