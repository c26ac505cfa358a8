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

    private static string CutShortNote =>
        $"Only the first {Units.Count(MostRows)} rows are shown. A pipe, --format or --output takes them all.";

    public static async Task<IEnumerable<string>> LinesAsync(
        RowSource rows,
        Style style,
        CancellationToken cancellationToken
    )
    {
        var table = new TextTable([.. rows.Schema.FieldsList.Select(Heading)]);
        var shown = 0;
        await foreach (var batch in rows.ReadAsync(cancellationToken))
        {
            using (batch)
            {
                for (var row = 0; row < batch.Length; row++, shown++)
                {
                    if (shown == MostRows)
                    {
                        return [.. table.Lines(style), style.Show(CutShortNote, Tone.Warning)];
                    }

                    table.Add([.. batch.Arrays.Select(column => ValueCell(column, row))]);
                }
            }
        }

        return [.. table.Lines(style), style.Show(Units.Count(shown, "row"), Tone.Faint)];
    }

    private static TextColumn Heading(Field field) =>
        new(field.Name, AlignRight: field.DataType is NumberType or Decimal128Type);

    private static TextCell ValueCell(IArrowArray column, int row) =>
        new(Text(column, row), column.IsNull(row) ? Tone.Faint : Tone.Plain);

    private static string Text(IArrowArray column, int row) =>
        column switch
        {
            _ when column.IsNull(row) => "NULL",
            MapArray map => MapText(map, row),
            ListArray list => $"[{Elements(list, row, element => Text(list.Values, element))}]",
            StructArray record => StructText(record, row),
            _ => ScalarText.Format(column, row)!,
        };

    private static string MapText(MapArray map, int row)
    {
        var entries = Elements(map, row, entry => $"{Text(map.Keys, entry)}: {Text(map.Values, entry)}");
        return $"{{{entries}}}";
    }

    private static string StructText(StructArray record, int row)
    {
        var type = (StructType)record.Data.DataType;
        var fields = type.Fields.Zip(record.Fields, (field, values) => $"{field.Name}: {Text(values, row)}");
        return $"{{{string.Join(", ", fields)}}}";
    }

    // A long cell is cut short anyway, so only the first elements are formatted.
    private static string Elements(ListArray list, int row, Func<int, string> text) =>
        string.Join(
            ", ",
            Enumerable.Range(list.ValueOffsets[row], Math.Min(list.GetValueLength(row), MostElements)).Select(text)
        );
}
