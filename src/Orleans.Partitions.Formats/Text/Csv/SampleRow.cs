namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>A sampled row that is not blank.</summary>
/// <param name="Start">The row's offset in the sampled text.</param>
/// <param name="End">The offset after the row's line end.</param>
/// <param name="Fields">The fields. A row with more than the limit on columns keeps one more than the limit.</param>
/// <param name="Quirks">What is unusual about the row's quotes.</param>
internal sealed record SampleRow(int Start, int End, SampleField[] Fields, QuoteQuirks Quirks)
{
    /// <summary>The number of fields up to the last that is not empty.</summary>
    public int UsedWidth { get; } = Array.FindLastIndex(Fields, value => !value.IsEmpty) + 1;

    /// <summary>The number of fields that are not empty.</summary>
    public int FilledCount { get; } = Fields.Count(value => !value.IsEmpty);

    public bool StartsWithHash => Fields[0] is { IsQuoted: false, Text: [(byte)'#', ..] };

    public bool IsComment => StartsWithHash && CommentLines.IsPlainly(Fields[0].Text);

    public SampleField this[int column] => column < Fields.Length ? Fields[column] : SampleField.Empty;

    /// <summary>Whether the two rows have the same number of fields, trailing separators aside.</summary>
    public bool IsAsWideAs(SampleRow other) => Fields.Length >= other.UsedWidth && UsedWidth <= other.Fields.Length;

    public bool Repeats(SampleRow other) =>
        UsedWidth == other.UsedWidth && Fields.Zip(other.Fields).All(pair => pair.First.HasTextOf(pair.Second));
}
