using System.Text;
using Wcwidth;

namespace Orleans.Partitions.Cli.Output;

/// <summary>Aligned columns of inert text. A very long cell is cut short.</summary>
internal sealed class TextTable(params Column[] columns)
{
    private const int WidestCell = 100;

    private readonly List<Cell[]> _rows =
    [
        [.. columns.Select(column => new Cell(Fit(column.Heading), Tone.Strong))],
    ];

    public void Add(params Cell[] cells) =>
        _rows.Add(Array.ConvertAll(cells, cell => cell with { Text = Fit(cell.Text) }));

    public IEnumerable<string> Lines(Style style)
    {
        var widths = new int[columns.Length];
        foreach (var row in _rows)
        {
            for (var column = 0; column < row.Length; column++)
            {
                widths[column] = Math.Max(widths[column], Width(row[column].Text));
            }
        }

        foreach (var row in _rows)
        {
            var line = new StringBuilder();
            for (var column = 0; column < row.Length; column++)
            {
                var (padding, right) = (widths[column] - Width(row[column].Text), columns[column].AlignRight);
                line.Append(' ', right ? padding : 0)
                    .Append(style.Show(row[column].Text, row[column].Tone))
                    .Append(' ', right ? 2 : padding + 2);
            }

            yield return line.ToString().TrimEnd(' ');
        }
    }

    private static string Fit(string text) =>
        Inert.Text(
            text.Length <= WidestCell
                ? text
                : text[..(char.IsLowSurrogate(text[WidestCell]) ? WidestCell - 1 : WidestCell)] + "…"
        );

    // Latin text and our own bars are a cell a character, which spares most commands loading the tables of widths.
    private static int Width(string text) =>
        !text.AsSpan().ContainsAnyExceptInRange(' ', '\u02ff') || !text.AsSpan().ContainsAnyExceptInRange('█', '▏')
            ? text.Length
            : UnicodeWidth(text);

    private static int UnicodeWidth(string text) => UnicodeCalculator.GetWidth(text);
}
