namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>Cuts a range of keys into ranges of about equal rows, at bounds that a survey of the keys finds.</summary>
internal sealed class RangeSplitter : ICellSplitter
{
    public static async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        // Rows that are not counted yet are not read just to count them, since the survey does that anyway.
        var isKnownToFit = request.MaxRows is not { } most || request.Keys.CheapCount <= most;
        var count = request.Count ?? 1;
        if (count == 1 && isKnownToFit)
        {
            return CellPlan.Of([IntervalCells.Everything]);
        }

        var ranges = await RangeSurvey.CutAsync(request.Keys, count, request.MaxRows, cancellationToken);
        return new CellPlan(CellsOf(IntervalCells.Everything, ranges, request.MaxRows));
    }

    public async Task<IReadOnlyList<PlannedCell>> SplitAsync(SplitRequest request, CancellationToken cancellationToken)
    {
        var ranges = await RangeSurvey.CutAsync(request.Keys, count: 1, request.MaxRows, cancellationToken);
        return CellsOf(request.Cell, ranges, request.MaxRows);
    }

    private static List<PlannedCell> CellsOf(string cell, IReadOnlyList<KeyRange> ranges, long? maxRows)
    {
        if (ranges.Count == 0)
        {
            return [new PlannedCell(cell, Rows: 0)];
        }

        var bounds = ranges.SkipLast(1).Select(range => Convert.ToHexStringLower(range.Last));
        return [.. IntervalCells.Cut(cell, bounds).Zip(ranges, Plan)];

        PlannedCell Plan(string part, KeyRange range) =>
            new(part, range.Rows, IsIndivisible: range.IsOneKey && range.Rows > maxRows);
    }
}
