using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyless;

/// <summary>
/// Gives one row to each cell in turn. Any cell may hold any row, so a cell's text only gives it a place among the
/// others: it is an interval of the 64-bit numbers, which a split divides evenly.
/// </summary>
internal static class RoundRobinScheme
{
    public static Scheme Create(SchemeSpec spec) =>
        new(spec.Name, spec.NoKey())
        {
            KeyDecidesCell = false,
            Routing = new KeylessRouting((cells, position) => new RoundRobinRouter(cells, position.RowsBefore)),
            PlanAsync = EvenSplitter.PlanAsync,
            Splitter = new EvenSplitter(),
            Cells = new IntervalCells(),
            Describe = _ => "rows dealt in turn",
        };

    private sealed class RoundRobinRouter(IReadOnlyList<string> cells, long rowsBefore) : CellRouter(cells)
    {
        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            var count = Cells.Count;
            var next = (int)((rowsBefore + firstRow) % count);
            foreach (ref var slot in slots)
            {
                slot = next;
                next = next + 1 == count ? 0 : next + 1;
            }
        }
    }
}
