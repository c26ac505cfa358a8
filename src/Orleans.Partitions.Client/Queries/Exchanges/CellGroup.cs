namespace Orleans.Partitions.Client.Queries.Exchanges;

/// <summary>Cells of one or two tables that go in the same bucket. No key is in two different groups.</summary>
internal sealed record CellGroup(IReadOnlyList<ScannedCell> Cells)
{
    public long Bytes { get; } = Cells.Sum(cell => cell.Bytes);

    public static CellGroup Combine(IEnumerable<CellGroup> groups) => new([.. groups.SelectMany(group => group.Cells)]);
}
