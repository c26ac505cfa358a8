namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>A table's first cells, in any order.</summary>
internal sealed record CellPlan(IReadOnlyList<PlannedCell> Cells)
{
    /// <summary>The <see cref="Scheme.Settings"/> that planning chose, with which the scheme is made again.</summary>
    public string? Settings { get; init; }

    /// <summary>A plan of cells whose rows were not counted.</summary>
    public static CellPlan Of(IEnumerable<string> cells) => new([.. cells.Select(cell => new PlannedCell(cell))]);
}
