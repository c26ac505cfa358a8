using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>Tells a header from data by comparing one file's first row with the rows below it.</summary>
internal static class FirstRowRules
{
    public static FirstRowKind Judge(CsvSample sample)
    {
        var top = sample.Top!;
        var columns = ColumnsOf(top, sample.Body);
        var typed = columns.FindAll(column => column.Top.IsTyped);
        if (typed.Count == 0)
        {
            return columns.Any(IsWordAboveValues) ? FirstRowKind.Header : FirstRowKind.Words;
        }

        if (
            columns.Any(column => IsWordAboveMostlyValues(column) || IsQuotedAboveBare(column, sample.Dialect))
            || CountsFromZero(top)
            || NumbersAnswersInWords(typed)
        )
        {
            return FirstRowKind.LikelyHeader;
        }

        // Years and dates name the columns of a cross table, but then the row has no ordinary value beside them.
        if (!typed.All(column => column.Top.IsYear || IsDateAboveOthers(column)))
        {
            return FirstRowKind.Data;
        }

        if (typed.Any(IsDateAboveOthers))
        {
            return FirstRowKind.LikelyHeader;
        }

        if (!typed.Any(IsYearAboveOthers))
        {
            return FirstRowKind.Data;
        }

        var isAboveFractions = typed.SelectMany(column => column.Below).All(HasDecimalMark);
        return isAboveFractions || IsSeries(typed) ? FirstRowKind.LikelyHeader : FirstRowKind.Ambiguous;
    }

    /// <summary>Whether some field of the row is of another kind than the values below it.</summary>
    public static bool StandsOut(SampleRow row, IEnumerable<SampleRow> below, CsvDialect dialect) =>
        ColumnsOf(row, below)
            .Any(column =>
                IsWordAboveMostlyValues(column)
                || IsYearAboveOthers(column)
                || IsDateAboveOthers(column)
                || IsQuotedAboveBare(column, dialect)
            );

    /// <summary>
    /// Whether a field of the first row comes again in its own column, as values do and names do not.
    /// </summary>
    public static bool Recurs(CsvSample sample) =>
        ColumnsOf(sample.Top!, sample.Body).Any(column => column.Below.Any(column.Top.HasTextOf));

    // Files that were joined end to end repeat their header, and those copies are no evidence.
    private static List<SampleColumn> ColumnsOf(SampleRow top, IEnumerable<SampleRow> below)
    {
        var rows = below.Where(row => !row.Repeats(top)).ToList();
        return [.. top.Fields.Select((field, position) => new SampleColumn(field, ValuesAt(position)))];

        List<SampleField> ValuesAt(int position) =>
            [.. rows.Select(row => row[position]).Where(value => value.HasValue)];
    }

    private static bool IsWordAboveValues(SampleColumn column)
    {
        var isAboveTyped = column.Below.Count > 0 && column.Below.All(value => value.LooksTyped);
        var isAboveCodes = column.Below.Count > 2 && !column.Top.HasDigit && column.Below.All(value => value.HasDigit);
        return column.Top.IsWord && (isAboveTyped || isAboveCodes);
    }

    private static bool IsWordAboveMostlyValues(SampleColumn column) =>
        column.Top.IsWord
        && column.Below.Count > 0
        && column.Below.Count(value => value.IsTyped) * 4 >= column.Below.Count * 3
        && !column.Below.Any(column.Top.HasTextOf);

    private static bool IsYearAboveOthers(SampleColumn column) =>
        column.Top.IsYear
        && column.Below.Count > 0
        && !column.Below.Any(value => value.Text.Length == 4 && value.Traits == Traits.Number);

    private static bool IsDateAboveOthers(SampleColumn column) =>
        column.Top.Traits.Any(Traits.Date)
        && column.Below.Count > 0
        && !column.Below.Any(value => value.Traits.Any(Traits.Date));

    // A writer that quotes only strings puts a name such as "5" in quotes, and not the numbers below it.
    private static bool IsQuotedAboveBare(SampleColumn column, CsvDialect dialect) =>
        column.Top is { IsTyped: true, IsQuoted: true }
        && !column.Top.Text.Contains(dialect.Delimiter)
        && column.Below.Count > 0
        && column.Below.All(value => value.IsTyped && !value.IsQuoted);

    private static bool HasDecimalMark(SampleField value) => value.Text.AsSpan().ContainsAny(".,"u8);

    // As in "0,1,2", which pandas writes for columns without names.
    private static bool CountsFromZero(SampleRow row) => CountsFrom(0, [.. row.Fields.SkipWhile(name => name.IsEmpty)]);

    // As in "question,1,2,3" above answers in words.
    private static bool NumbersAnswersInWords(List<SampleColumn> typed)
    {
        var answers = typed.SelectMany(column => column.Below).ToList();
        return CountsFrom(1, typed.ConvertAll(column => column.Top))
            && answers.Count > 0
            && !answers.Any(value => value.Traits.Any(Traits.Number));
    }

    private static bool CountsFrom(int first, List<SampleField> fields) =>
        fields.Count > 1
        && fields.Index().All(field => FastParse.TryInteger(field.Item.Text, out var n) && n == first + field.Index);

    // Whether there are several years, and they rise or fall from each column to the next.
    private static bool IsSeries(List<SampleColumn> years)
    {
        var steps = years.Zip(years.Skip(1), (left, right) => left.Top.Text.AsSpan().SequenceCompareTo(right.Top.Text));
        return steps.Select(Math.Sign).Distinct().ToList() is [not 0];
    }

    /// <summary>A field of the first row, and the values below it that are not null.</summary>
    private sealed record SampleColumn(SampleField Top, List<SampleField> Below);
}
