namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>Finds the titles that reports and spreadsheets put above a table's header.</summary>
internal static class TitleRows
{
    /// <summary>The number of rows above the header: sparse ones, with a full row of names below them.</summary>
    public static int Count(List<SampleRow> rows, CsvDialect dialect)
    {
        var width = UsualWidth(rows);
        var sparse = rows.TakeWhile(row => row.IsComment || row.FilledCount <= width / 2).Count();

        // A title such as "Date,2024-01-31" fills most of a narrow table's width. The blank line below gives it away.
        var narrow = rows.TakeWhile(row => row.UsedWidth < width).Count();
        var setApart = narrow > 0 && narrow < rows.Count && HasBlankLineAbove(rows, narrow) ? narrow : 0;

        for (var top = Math.Min(Math.Max(sparse, setApart), rows.Count - 1); top > 0; top--)
        {
            var mayBeHeader =
                rows[top].UsedWidth >= width && rows[top].Fields.All(name => !name.IsTyped || name.IsYear);
            if (
                mayBeHeader
                && (FirstRowRules.StandsOut(rows[top], rows[(top + 1)..], dialect) || LookLikeTitles(rows, top, width))
            )
            {
                return top;
            }
        }

        return 0;
    }

    /// <summary>
    /// Whether the sample's titles could as well be the start of a narrower table, whose later rows are too wide.
    /// </summary>
    public static bool CouldBeRows(CsvSample sample, ReadOnlySpan<byte> text)
    {
        var below = sample.Top!;
        var headerHasSpaces = sample.Dialect.HasSpacedDelimiter(text[below.Start..below.End]);
        var rowLike = new List<SampleRow>();

        // Only the titles after the last blank line are in doubt.
        foreach (var title in sample.Titles.Reverse())
        {
            if (title.End < below.Start)
            {
                break;
            }

            var isProse = !headerHasSpaces && sample.Dialect.HasSpacedDelimiter(text[title.Start..title.End]);
            var isLabelled = title.StartsWithHash || title[0].Text is [.., (byte)':'];
            if (title.FilledCount > 1 && title.FilledCount == title.UsedWidth && !isProse && !isLabelled)
            {
                rowLike.Add(title);
            }

            below = title;
        }

        // One row such as "Date,2024-01-31" is neither a header nor a table.
        var mayBeTable = rowLike.Count > 1 || (rowLike is [var only] && !only.Fields.Any(value => value.IsTyped));
        return mayBeTable && !HaveWordsAboveValues(rowLike, sample);
    }

    // If the titles were rows, the header would be one too. Then a column would start with several words and go on with
    // nothing but numbers or dates, which is far likelier to mean that the table starts below those words.
    private static bool HaveWordsAboveValues(List<SampleRow> titles, CsvSample sample)
    {
        var profiles = ColumnProfile.Of([.. sample.Body], titles.Min(title => title.UsedWidth));
        var upperRows = titles.Append(sample.Top!).ToList();
        return profiles.Index().Any(column => column.Item.IsTyped && upperRows.All(row => row[column.Index].IsWord));
    }

    // The number of columns in use, in the rows that have the commonest number of fields.
    private static int UsualWidth(List<SampleRow> rows)
    {
        var table = rows.All(row => row.StartsWithHash) ? rows : rows.FindAll(row => !row.StartsWithHash);
        var fields = table.CountBy(row => row.Fields.Length).MaxBy(count => (count.Value, count.Key)).Key;
        return table.Where(row => row.Fields.Length == fields).Max(row => row.UsedWidth);
    }

    private static bool HasBlankLineAbove(List<SampleRow> rows, int row) => rows[row].Start > rows[row - 1].End;

    // Above a table of nothing but words, only the look of a title can tell it from a header.
    private static bool LookLikeTitles(List<SampleRow> rows, int top, int width) =>
        width > 1
        && rows.Take(top).All(row => row.StartsWithHash || row is { FilledCount: 1, UsedWidth: 1 })
        && (HasBlankLineAbove(rows, top) || (width > 2 && rows[0][0].Text.Contains((byte)' ')));
}
