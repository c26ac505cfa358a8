using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>
/// Decides which files of a load start with a header. A short file says little by itself, so the table and the
/// clearer files settle the others.
/// </summary>
internal static class HeaderDecision
{
    /// <summary>The files, each with its final <see cref="CsvHead.Kind"/>, which is never ambiguous.</summary>
    /// <param name="heads">The files, none of which is blank.</param>
    /// <param name="context">The user's options, and the columns that the user gave types.</param>
    /// <param name="table">The table that the files are appended to, if any.</param>
    public static List<CsvHead> Decide(List<CsvHead> heads, InputContext context, Schema? table)
    {
        if (context.Options.Text.Header is { } given)
        {
            return heads.ConvertAll(head => head with { Kind = given ? FirstRowKind.Header : FirstRowKind.Data });
        }

        // A first row with a name that is known from elsewhere is a header.
        var knownNames = heads
            .Where(head => head.Kind == FirstRowKind.Header)
            .SelectMany(head => head.Names)
            .Concat(table?.FieldsList.Select(field => field.Name) ?? [])
            .Concat(context.Types.Keys)
            .ToHashSet(Columns.NameComparer);
        heads = heads.ConvertAll(head => HasName(head, knownNames) ? head with { Kind = FirstRowKind.Header } : head);

        // Any other is data if it would fit among the rows of a clearer file.
        var clearest = heads.Find(head => head.Kind == FirstRowKind.Data)
            ?? heads.Find(head => head.Kind == FirstRowKind.Header);
        if (clearest is not null)
        {
            return [.. heads.Select((head, index) => CompareWith(clearest, head, isFirstFile: index == 0))];
        }

        // No file names any of the table's columns.
        if (table is not null)
        {
            return heads.ConvertAll(head => head with { Kind = FirstRowKind.Data });
        }

        RequireSharedName(heads);
        var firstRowsDiffer = heads.Any(head => !head.Names.SequenceEqual(heads[0].Names));
        var firstRowsAgree = heads.Count > 1 && !firstRowsDiffer;
        return heads.ConvertAll(head =>
            head.Kind switch
            {
                FirstRowKind.Ambiguous when firstRowsAgree => head with { Kind = FirstRowKind.LikelyHeader },
                FirstRowKind.Ambiguous => throw Ambiguous(head),
                FirstRowKind.Words when firstRowsDiffer && head.FirstRowRecurs => throw Ambiguous(head),
                FirstRowKind.Words when MayAgreeByChance(head, heads[0]) => throw Ambiguous(head),
                _ => head,
            }
        );
    }

    // First rows with nothing in common are more likely data than the headers of one table.
    private static void RequireSharedName(List<CsvHead> heads)
    {
        if (heads.Find(head => !head.Names.Intersect(heads[0].Names, Columns.NameComparer).Any()) is { } other)
        {
            throw new InvalidInputException(
                $"{heads[0].Input.Name} and {other.Input.Name} share no column, if their first rows are headers. "
                    + "Pass --no-header if no file has a header. If only the first has one, join them into one file. "
                    + "If they are different tables, load each by itself."
            );
        }
    }

    // Two rows of data can have a value in common, such as a city. Two headers of one table have most of their names.
    private static bool MayAgreeByChance(CsvHead head, CsvHead first)
    {
        var shared = head.Names.Count(name => first.Names.Contains(name, Columns.NameComparer));
        return head.Names.Count == first.Names.Count && shared * 2 <= head.Names.Count;
    }

    private static bool HasName(CsvHead head, HashSet<string> knownNames) =>
        head.Names.All(knownNames.Contains)
        || (
            head.Kind != FirstRowKind.Data
            && head.Names.Zip(head.FirstRow).Any(name => name.Second.IsWord && knownNames.Contains(name.First))
        );

    private static CsvHead CompareWith(CsvHead clearest, CsvHead head, bool isFirstFile)
    {
        if (head.Kind is FirstRowKind.Header or FirstRowKind.Data)
        {
            return head;
        }

        if (head.FirstRow.Length != clearest.FirstRow.Length)
        {
            return head.Kind == FirstRowKind.Ambiguous ? throw Ambiguous(head) : head;
        }

        var fits = !head.HasWordAmongValuesOf(clearest);
        var isData = (clearest.Kind, head.Kind) switch
        {
            // Where other parts have no header, only the first can have one that looks so much like data.
            (FirstRowKind.Data, FirstRowKind.LikelyHeader) => fits || !isFirstFile,
            (FirstRowKind.Data, FirstRowKind.Ambiguous) => true,

            // Any words fit among columns of words, so that proves nothing.
            (FirstRowKind.Header, FirstRowKind.Words) => fits && clearest.Profiles.Any(column => column.IsTyped),
            (FirstRowKind.Header, FirstRowKind.Ambiguous) when !fits => throw Ambiguous(head),
            _ => fits,
        };
        return isData ? head with { Kind = FirstRowKind.Data } : head;
    }

    private static InvalidInputException Ambiguous(CsvHead head) =>
        head.Input.Error(
            head.FirstRowLine,
            "The first row may be a header or data. Pass --header if it names the columns, or --no-header if not."
        );
}
