using System.Text;
using Wcwidth;

namespace Orleans.Partitions.Cli.Output;

/// <summary>Aligned columns of escaped text. A very long cell is cut short.</summary>
internal sealed class TextTable(params TextColumn[] columns)
{
    private const int WidestCell = 100;

    private readonly List<TextCell[]> _rows =
    [
        [.. columns.Select(column => new TextCell(Fit(column.Heading), Tone.Strong))],
    ];

    public void Add(params TextCell[] cells) =>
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
                var cell = row[column];
                var padding = new string(' ', widths[column] - Width(cell.Text));
                var text = style.Show(cell.Text, cell.Tone);
                line.Append(columns[column].AlignRight ? padding + text : text + padding).Append("  ");
            }

            yield return line.ToString().TrimEnd(' ');
        }
    }

    private static string Fit(string text)
    {
        if (text.Length <= WidestCell)
        {
            return ControlCharacters.Escape(text);
        }

        var splitsSurrogatePair = char.IsLowSurrogate(text[WidestCell]);
        return ControlCharacters.Escape(text[..(splitsSurrogatePair ? WidestCell - 1 : WidestCell)] + "…");
    }

    // Each character of Latin text and of our own bars is one cell wide. Knowing that spares most commands from loading
    // the Unicode width tables.
    private static int Width(string text) =>
        !text.AsSpan().ContainsAnyExceptInRange(' ', '\u02ff') || !text.AsSpan().ContainsAnyExceptInRange('█', '▏')
            ? text.Length
            : UnicodeWidth(text);

    // This is a method of its own so that the width library is loaded only when it is called.
    private static int UnicodeWidth(string text) => UnicodeCalculator.GetWidth(text);
}
