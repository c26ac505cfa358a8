using System.Globalization;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyless;

/// <summary>
/// Deals rows to the cells in turn. Any cell may hold any row, so its text only gives it a place among the others: a
/// stretch of the 64-bit numbers, which a split divides evenly.
/// </summary>
internal sealed class RoundRobinScheme(SchemeSpec spec) : IntervalScheme(spec.Name, spec.Schema, spec.NoColumns())
{
    public override bool KeyDecidesCell => false;

    public override string Describe(string cell) => "rows dealt in turn";

    public override async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        var needed = request.MaxRows is { } most
            ? CellRequest.CellsFor(await request.Keys.RoughCountAsync(cancellationToken), most)
            : 1;
        return new CellPlan(this, Divide(Everything, Math.Max(needed, request.Count ?? 1), request.Keys.CheapCount));
    }

    public override async Task<IReadOnlyList<PlannedCell>> SplitAsync(
        string cell,
        int cellCount,
        KeySource keys,
        long maxRows,
        CancellationToken cancellationToken
    ) => Divide(cell, CellRequest.CellsFor(await keys.RoughCountAsync(cancellationToken), maxRows), keys.CheapCount);

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new Dealer(cells, turn.Dealt);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners) =>
        true;

    private static List<PlannedCell> Divide(string cell, int count, long? rows)
    {
        var (low, high) = (Place(Low(cell)) ?? 0, Place(High(cell)) ?? ulong.MaxValue);
        var step = (high - low) / (ulong)count;
        var bounds = Enumerable
            .Range(1, step == 0 ? 0 : count - 1)
            .Select(part => (low + step * (ulong)part).ToString("x16", CultureInfo.InvariantCulture));
        return
        [
            .. Cut(cell, bounds).Select((part, index) => new PlannedCell(part, (rows + count - 1 - index) / count)),
        ];
    }

    private static ulong? Place(ReadOnlySpan<char> bound) =>
        bound.IsEmpty ? null : ulong.Parse(bound, NumberStyles.HexNumber, CultureInfo.InvariantCulture);

    private sealed class Dealer(IReadOnlyList<string> cells, long dealt) : CellRouter(cells)
    {
        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            var count = Cells.Count;
            var next = (int)((dealt + firstRow) % count);
            foreach (ref var slot in slots)
            {
                slot = next;
                next = next + 1 == count ? 0 : next + 1;
            }
        }
    }
}
