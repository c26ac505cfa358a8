using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Output;

/// <summary>Rows as a table on a screen.</summary>
internal static class RowsText
{
    private const int MostRows = 1000;
    private const int MostElements = 50;

    public static async Task<IEnumerable<string>> LinesAsync(
        RowSource rows,
        Style style,
        CancellationToken cancellationToken
    )
    {
        var table = new TextTable([
            .. rows.Schema.FieldsList.Select(field => new Column(
                field.Name,
                AlignRight: field.DataType is NumberType or Decimal128Type
            )),
        ]);
        var shown = 0;
        await foreach (var batch in rows.ReadAsync(cancellationToken))
        {
            using (batch)
            {
                for (var row = 0; row < batch.Length; row++, shown++)
                {
                    if (shown == MostRows)
                    {
                        return
                        [
                            .. table.Lines(style),
                            style.Show(
                                $"Only the first {Units.Count(MostRows)} rows are shown. A pipe, --format or --output takes them all.",
                                Tone.Warning
                            ),
                        ];
                    }

                    table.Add([
                        .. batch.Arrays.Select(column => new Cell(
                            Text(column, row),
                            column.IsNull(row) ? Tone.Faint : Tone.Plain
                        )),
                    ]);
                }
            }
        }

        return [.. table.Lines(style), style.Show(Units.Count(shown, "row"), Tone.Faint)];
    }

    private static string Text(IArrowArray column, int row) =>
        column.IsNull(row)
            ? "NULL"
            : column switch
            {
                MapArray map =>
                    $"{{{Elements(map, row, entry => $"{Text(map.Keys, entry)}: {Text(map.Values, entry)}")}}}",
                ListArray list => $"[{Elements(list, row, element => Text(list.Values, element))}]",
                StructArray record =>
                    $"{{{string.Join(", ", ((StructType)record.Data.DataType).Fields.Zip(record.Fields, (field, values) => $"{field.Name}: {Text(values, row)}"))}}}",
                _ => Values.Format(column, row)!,
            };

    // No more than would fit in a cell.
    private static string Elements(ListArray list, int row, Func<int, string> text) =>
        string.Join(
            ", ",
            Enumerable.Range(list.ValueOffsets[row], Math.Min(list.GetValueLength(row), MostElements)).Select(text)
        );
}
