namespace Orleans.Partitions.Formats.Text.Csv;

/// <summary>A sampled row that is not blank.</summary>
/// <param name="Start">Its offset.</param>
/// <param name="End">The offset of what follows it.</param>
/// <param name="Cells">Its fields. One more than the limit on columns stands for any number above it.</param>
/// <param name="Faults">What is odd about its quotes.</param>
internal sealed record SampleRow(int Start, int End, Cell[] Cells, QuoteFaults Faults)
{
    /// <summary>The number of fields up to the last that is not empty.</summary>
    public int Used { get; } = Array.FindLastIndex(Cells, cell => !cell.IsEmpty) + 1;

    public int Filled { get; } = Cells.Count(cell => !cell.IsEmpty);

    public bool IsComment => Cells[0] is { IsQuoted: false, Text: [(byte)'#', ..] };

    public Cell this[int column] => column < Cells.Length ? Cells[column] : Cell.Empty;
}
