using System.Globalization;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyless;

/// <summary>Cuts a round-robin cell into as many equal intervals as its rows need.</summary>
internal sealed class EvenSplitter : ICellSplitter
{
    public static async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        var count = request.Count ?? 1;
        if (request.MaxRows is { } most)
        {
            var rows = await request.Keys.RoughCountAsync(cancellationToken);
            count = Math.Max(count, CellRequest.CellsFor(rows, most));
        }

        return new CellPlan(Divide(IntervalCells.Everything, count, request.Keys.CheapCount));
    }

    public async Task<IReadOnlyList<PlannedCell>> SplitAsync(SplitRequest request, CancellationToken cancellationToken)
    {
        var rows = await request.Keys.RoughCountAsync(cancellationToken);
        return Divide(request.Cell, CellRequest.CellsFor(rows, request.MaxRows), rows);
    }

    private static List<PlannedCell> Divide(string cell, int count, long? rows)
    {
        var low = ParseBound(IntervalCells.Low(cell)) ?? 0;
        var high = ParseBound(IntervalCells.High(cell)) ?? ulong.MaxValue;
        var width = (high - low) / (ulong)count;
        var cuts = width == 0 ? 0 : count - 1;
        var bounds = Enumerable.Range(1, cuts).Select(cut => SpellBound(low + width * (ulong)cut));

        // The first cells get the rows that are left over.
        var parts = IntervalCells.Cut(cell, bounds);
        return [.. parts.Select((part, index) => new PlannedCell(part, (rows + count - 1 - index) / count))];
    }

    private static string SpellBound(ulong bound) => bound.ToString("x16", CultureInfo.InvariantCulture);

    private static ulong? ParseBound(ReadOnlySpan<char> bound) =>
        bound.IsEmpty ? null : ulong.Parse(bound, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
}
