using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text.Blocks;
using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>
/// Works out the layouts of a load's delimited files together, since they are often parts of one table.
/// </summary>
internal static class CsvLayouts
{
    private const int MostNamesShown = 5;

    /// <summary>A layout for each file, in order.</summary>
    /// <param name="inputs">The files.</param>
    /// <param name="context">What the user settled.</param>
    /// <param name="table">The table that the files are appended to, if any.</param>
    public static List<CsvLayout> Detect(IEnumerable<TextInput> inputs, InputContext context, Schema? table)
    {
        var options = context.Options.Text;
        var heads = inputs.Select(input => CsvHeadReader.Read(input, UsualDelimiter(input), options)).ToList();
        heads = ShareQuoting(heads, options);

        var decided = HeaderDecision.Decide(heads.FindAll(head => !head.IsBlank), context, table);
        var withHeader = decided.FindAll(head => head.Kind != FirstRowKind.Data);
        var layouts = decided.ToDictionary(head => head.Input, head => LayoutOf(head, withHeader, options, table));

        // A part that seems blank may hold rows of nulls, so it takes the columns of another.
        var namesOfBlank = layouts.Values.FirstOrDefault()?.Names ?? [];
        return heads.ConvertAll(head =>
            layouts.GetValueOrDefault(head.Input) ?? new CsvLayout(head, namesOfBlank, head.Guesses)
        );
    }

    private static CsvLayout LayoutOf(CsvHead head, List<CsvHead> withHeader, TextOptions options, Schema? table)
    {
        var guesses = DialectGuesses(head, options).Concat(head.Guesses).ToList();
        var names = head.Kind switch
        {
            not FirstRowKind.Data => NamesFromHeader(head, guesses),
            _ when withHeader.Count > 0 => NamesFromOtherFiles(head, withHeader, guesses),
            _ => NamesByPosition(head, options, table, guesses),
        };
        return new CsvLayout(head, names, guesses);
    }

    private static byte UsualDelimiter(TextInput input) => input.Format == FileFormat.Tsv ? (byte)'\t' : (byte)',';

    // Only some parts of a table show that its writer escapes quotes, or has no quoting. The rest are read likewise.
    private static List<CsvHead> ShareQuoting(List<CsvHead> heads, TextOptions options)
    {
        var escaped = heads.Find(head => head.Dialect.HasEscapes)?.Dialect;
        var unquoted = heads.Find(head => !head.Dialect.HasQuotes)?.Dialect;
        return heads.ConvertAll(head =>
        {
            var isStandard = head.Dialect is { HasQuotes: true, HasEscapes: false };
            if (isStandard && head.Dialect.Delimiter == escaped?.Delimiter)
            {
                return CsvHeadReader.Read(head.Input, head.UsualDelimiter, options with { Escape = '\\' });
            }

            return isStandard && head.Dialect.Delimiter == unquoted?.Delimiter && !head.ReliesOnQuotes
                ? CsvHeadReader.Read(head.Input, head.UsualDelimiter, options with { Quote = '\0' })
                : head;
        });
    }

    private static IEnumerable<string> DialectGuesses(CsvHead head, TextOptions options)
    {
        if (options.Quote is null && !head.Dialect.HasQuotes)
        {
            yield return "quotes as ordinary text (--quote)";
        }

        if (options.Escape is null && head.Dialect.HasEscapes)
        {
            yield return "backslashes as escapes inside quotes (--escape)";
        }
        else if (options.Escape is null && head.MayEscapeBackslashes)
        {
            yield return "doubled backslashes inside quotes kept as two (--escape)";
        }

        if (options.Delimiter is null && head.Dialect.Delimiter != head.UsualDelimiter)
        {
            yield return $"{head.Dialect.DelimiterName} between fields (--delimiter)";
        }
    }

    private static List<string> NamesFromHeader(CsvHead head, List<string> guesses)
    {
        if (head.Kind == FirstRowKind.LikelyHeader)
        {
            guesses.Add("the first row as the header, though it has numbers or dates (--no-header)");
        }
        else if (head.Kind == FirstRowKind.Words && head.HasRowsBelow)
        {
            guesses.Add("the first row as the header, though the rows below are text too (--no-header)");
        }
        else if (head.Kind == FirstRowKind.Words)
        {
            guesses.Add("the only row as the header (--no-header)");
        }

        var names = MakeDistinct(head.Names);
        if (names.Except(head.Names).ToList() is [_, ..] made)
        {
            var shown = string.Join(", ", made.Take(MostNamesShown).Select(Excerpt.Of));
            guesses.Add(
                $"empty or repeated names replaced by {shown}{(made.Count > MostNamesShown ? " and so on" : "")}"
            );
        }

        return names;
    }

    // A file that was cut into parts has its header in the first alone.
    private static List<string> NamesFromOtherFiles(CsvHead head, List<CsvHead> withHeader, List<string> guesses)
    {
        var source = withHeader[0];
        var isAsWide = head.Names.Count <= source.Names.Count && source.Names.Count <= head.FirstRow.Length;
        var headersAgree = withHeader.All(other => other.Names.SequenceEqual(source.Names, Columns.NameComparer));
        if (!isAsWide || !headersAgree || head.HasWordAmongValuesOf(source))
        {
            throw new InvalidInputException(
                $"{source.Input.Name} has a header, but {head.Input.Name} seems to have none, and its columns cannot "
                    + "be matched by position. Load them separately, or pass --header if every file has a header."
            );
        }

        guesses.Add($"no header, as the first row looks like data, and the names in {source.Input.Name} (--header)");
        return MakeDistinct(source.Names);
    }

    private static List<string> NamesByPosition(CsvHead head, TextOptions options, Schema? table, List<string> guesses)
    {
        var tableColumns = table is not null && table.Find(NameAt(0)) < 0 ? table.FieldsList : [];
        if (options.Header is null)
        {
            if (tableColumns.Count > 0)
            {
                throw new InvalidInputException(
                    $"{head.Input.Name} seems to have no header. Pass --no-header to match its columns to the "
                        + "table's by position, or --header if its first row names them."
                );
            }

            guesses.Add("no header, as the first row looks like data (--header)");
        }

        return
        [
            .. head.FirstRow.Select((_, column) => tableColumns.ElementAtOrDefault(column)?.Name ?? NameAt(column)),
        ];
    }

    private static string NameAt(int column) => $"column{column + 1}";

    // An empty name becomes "column3" and a repeated one "name_2", unless the header has that name elsewhere.
    private static List<string> MakeDistinct(List<string> written)
    {
        var reserved = written.ToHashSet(Columns.NameComparer);
        var taken = new HashSet<string>(Columns.NameComparer);
        var lastSuffixes = new Dictionary<string, int>(Columns.NameComparer);
        var names = new List<string>();
        foreach (var (column, given) in written.Index())
        {
            var stem = given.Length == 0 ? NameAt(column) : given;
            var name = stem;
            while ((name != given && reserved.Contains(name)) || !taken.Add(name))
            {
                lastSuffixes[stem] = lastSuffixes.GetValueOrDefault(stem, 1) + 1;
                name = $"{stem}_{lastSuffixes[stem]}";
            }

            names.Add(name);
        }

        return names;
    }
}
