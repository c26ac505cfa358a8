namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>What all the sampled rows of a file have in common in one column.</summary>
/// <param name="IsFilled">Whether no field is empty.</param>
/// <param name="IsTyped">Whether there are values, and all are numbers, dates or booleans.</param>
internal readonly record struct ColumnProfile(bool IsFilled, bool IsTyped)
{
    public static ColumnProfile[] Of(List<SampleRow> rows, int width)
    {
        // The last row may hold totals.
        var ordinary = rows.Count > 1 ? rows[..^1] : rows;
        return [.. Enumerable.Range(0, width).Select(column => Of(ordinary.ConvertAll(row => row[column])))];
    }

    private static ColumnProfile Of(List<SampleField> fields)
    {
        var values = fields.FindAll(field => field.HasValue);
        return new ColumnProfile(
            IsFilled: fields.Count > 0 && !fields.Any(field => field.IsEmpty),
            IsTyped: values.Count > 0 && values.All(field => field.LooksTyped)
        );
    }
}
