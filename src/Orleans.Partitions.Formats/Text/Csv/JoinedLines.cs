using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>
/// Checks a row whose quotes span lines. In a file without quoting, a value such as <c>"Open</c> and a later
/// <c>12"</c> look like one quoted field, which would swallow all the rows between them.
/// </summary>
internal static class JoinedLines
{
    private const int MostLinesByChance = 3;

    // The lines of an address or a letter often end in commas, which makes them look like rows with empty fields.
    private const int MostLinesOfAnAddress = 10;

    public enum Verdict
    {
        /// <summary>The lines make sense only as one row.</summary>
        OneRow,

        /// <summary>The lines could be rows, but ordinary text often looks so by chance.</summary>
        LikelyOneRow,

        /// <summary>The lines look as much like rows as any others.</summary>
        MayBeRows,
    }

    /// <summary>Judges how well the lines would read as rows if quotes were ordinary text.</summary>
    /// <param name="row">The row as written.</param>
    /// <param name="dialect">The file's dialect.</param>
    /// <param name="width">The file's number of columns.</param>
    /// <param name="profiles">What the file's columns hold, as far as that is known.</param>
    public static Verdict Judge(ReadOnlySpan<byte> row, CsvDialect dialect, int width, ColumnProfile[] profiles)
    {
        var lines = 0;
        var fitting = 0;
        var withTypedValue = 0;
        var start = 0;
        while (start < row.Length)
        {
            var line = Lines.At(row, start, out start);
            if (!dialect.IsBlank(line))
            {
                lines++;
                if (ReadsAsRow(line, dialect, width, profiles, out var hasTypedValue))
                {
                    fitting++;
                    withTypedValue += hasTypedValue ? 1 : 0;
                }
            }
        }

        // Text often has commas and line breaks, but seldom tabs and line breaks.
        var isTabbed = dialect.Delimiter == '\t';
        if (fitting * 4 < lines * 3)
        {
            var quotesHoldTabs = isTabbed && row.Count(dialect.Delimiter) >= width;
            return quotesHoldTabs || fitting > MostLinesByChance ? Verdict.LikelyOneRow : Verdict.OneRow;
        }

        // Numbers and dates in their own columns are no accident. Without any, only the number of lines can tell.
        var mostByChance = profiles.Any(column => column.IsTyped) ? MostLinesOfAnAddress : MostLinesByChance;
        var isBeyondChance = isTabbed || withTypedValue * 4 >= lines * 3 || lines > mostByChance;
        return width > 1 && isBeyondChance ? Verdict.MayBeRows : Verdict.LikelyOneRow;
    }

    public static string Refusal(ReadOnlySpan<byte> row, long firstLine) =>
        $"A quote opens here and closes on line {firstLine + Lines.Count(row.TrimEnd("\r\n"u8))}, but the lines look "
        + "like rows of their own. Pass --quote none if quotes are ordinary text, "
        + "or --quote '\"' if this is one value.";

    private static bool ReadsAsRow(
        ReadOnlySpan<byte> line,
        CsvDialect dialect,
        int width,
        ColumnProfile[] profiles,
        out bool hasTypedValue
    )
    {
        hasTypedValue = false;
        var delimiter = dialect.Delimiter;
        if (line.Count(delimiter) + 1 < width || line.TrimEnd(delimiter).Count(delimiter) + 1 > width)
        {
            return false;
        }

        var column = 0;
        foreach (var field in line.Split(delimiter))
        {
            var value = line[field].Trim([(byte)' ', dialect.Quote]);
            var wantsTyped = column < profiles.Length && profiles[column].IsTyped;
            if (wantsTyped && !value.IsEmpty && TypeHint.Of(value).Traits.Any(Traits.Prose))
            {
                return false;
            }

            hasTypedValue |= wantsTyped && !value.IsEmpty;
            column++;
        }

        return true;
    }
}
