using Apache.Arrow;
using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions.Formats.Text.Writing;

/// <summary>Makes the writers of CSV, TSV, JSON and plain text.</summary>
internal static class TextWriters
{
    public static IRowWriter Create(Stream stream, Schema schema, FileFormat format, OutputOptions options) =>
        format switch
        {
            FileFormat.Csv => new CsvWriter(stream, schema, ',', options.Spreadsheet),
            FileFormat.Tsv => new CsvWriter(stream, schema, '\t', options.Spreadsheet),
            FileFormat.JsonLines => new JsonWriter(stream, schema, asArray: false),
            FileFormat.Json => new JsonWriter(stream, schema, asArray: true),
            _ when schema.FieldsList is [var only] => new LineWriter(stream, only.Name),
            _ => throw new InvalidOptionException(
                $"Plain text holds one column, and there are {schema.FieldsList.Count}. "
                    + "Choose one, or write CSV or JSON Lines."
            ),
        };
}
