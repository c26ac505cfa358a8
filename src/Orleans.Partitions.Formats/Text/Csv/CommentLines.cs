using Orleans.Partitions.Formats.Text.Blocks;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>
/// The lines that start with <c>#</c> at the top of a file. Most are comments, but the last may be a header such as
/// <c>#id,name</c>, and values such as <c>#fff</c> can start rows.
/// </summary>
internal static class CommentLines
{
    public const byte Hash = (byte)'#';

    /// <summary>
    /// Whether the line starts as only a comment would: with <c>##</c>, or with <c>#</c> and a space.
    /// </summary>
    public static bool IsPlainly(ReadOnlySpan<byte> line) => line is [Hash, (byte)' ' or Hash, ..];

    /// <summary>
    /// The lines at the start of the text that begin with the marker. Blank lines may lie between them.
    /// </summary>
    public static List<Range> Leading(ReadOnlySpan<byte> text, byte marker)
    {
        var lines = new List<Range>();
        for (int start = 0, next; start < text.Length; start = next)
        {
            var line = Lines.At(text, start, out next);
            if (line.StartsWith(marker))
            {
                lines.Add(start..next);
            }
            else if (line.ContainsAnyExcept(" \t"u8))
            {
                break;
            }
        }

        return lines;
    }

    /// <summary>
    /// How many of the last lines that start with <c>#</c> belong to the table. None do if a header follows them.
    /// Otherwise they must be as wide as the table, and look like its rows or be a single line that can be its header.
    /// </summary>
    /// <param name="text">The text that the lines lie in.</param>
    /// <param name="lines">The leading lines that start with <c>#</c>.</param>
    /// <param name="below">The rows that follow them.</param>
    /// <param name="mayBeHeader">Whether the table may have a header.</param>
    /// <returns>The number of lines, and whether they could just as well be comments.</returns>
    public static (int Count, bool IsAmbiguous) InTable(
        byte[] text,
        List<Range> lines,
        CsvSample below,
        bool mayBeHeader
    )
    {
        if (below.Top is not { } top)
        {
            return (Enumerable.Reverse(lines).TakeWhile(line => !IsPlainly(text.AsSpan(line))).Count(), false);
        }

        var topKind = FirstRowRules.Judge(below);
        if (below.TitleCount > 0 || (mayBeHeader && topKind is FirstRowKind.Header or FirstRowKind.LikelyHeader))
        {
            return (0, false);
        }

        var asWide = Enumerable.Reverse(lines).TakeWhile(line => RowAt(line)?.IsAsWideAs(top) == true).ToList();
        var rowLike = asWide.TakeWhile(line => !IsPlainly(text.AsSpan(line))).Count();
        var isAboveData = topKind != FirstRowKind.Words;
        if (rowLike == 0)
        {
            // NumPy writes its header as "# x,y", and a column may be called "# of items". Above words, such a line
            // is told from a comment by being the only one, and by having no space after its delimiters.
            var readsAsNames =
                isAboveData || (lines.Count == 1 && !below.Dialect.HasSpacedDelimiter(text.AsSpan(lines[0])));
            var isHeader = mayBeHeader && readsAsNames && asWide.Count == 1 && top.Fields.Length > 1;
            return (isHeader && !HasTypedField(lines[^1]) ? 1 : 0, false);
        }

        if (below.Body.Any(row => row.StartsWithHash) || (isAboveData && HasTypedField(lines[^1])))
        {
            return (rowLike, false);
        }

        // If the comments above have no space after the # either, a line's width is no more than chance.
        var followsLikeComment = rowLike < lines.Count && !IsPlainly(text.AsSpan(lines[^(rowLike + 1)]));
        return followsLikeComment && !isAboveData ? (0, false) : (rowLike, rowLike > 1 || !mayBeHeader);

        SampleRow? RowAt(Range line) => new CsvSample(text.AsSpan(line), below.Dialect).Top;

        bool HasTypedField(Range line) => RowAt(line)!.Fields.Any(field => field.IsTyped);
    }
}
