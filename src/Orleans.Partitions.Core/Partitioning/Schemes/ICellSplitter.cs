namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Chooses where to cut a cell that has grown too large.</summary>
internal interface ICellSplitter
{
    /// <summary>
    /// Whether rows fall into cells at random, so that cells which are planned equal come out unequal.
    /// </summary>
    bool FillsByChance => false;

    /// <summary>
    /// Gives cells that together are exactly the requested one. Each has at most the request's maximum of rows, or is
    /// marked indivisible. A result of one cell means that no split can divide it.
    /// </summary>
    Task<IReadOnlyList<PlannedCell>> SplitAsync(SplitRequest request, CancellationToken cancellationToken);

    /// <summary>Whether each cell that is planned from that count lies wholly inside one of these cells.</summary>
    bool Refines(int count, IEnumerable<string> cells) => false;
}
