using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyless;

/// <summary>
/// Keeps rows in input order. Under a band there is one cell, whose pieces are the partitions. With a count, each write
/// is cut into that many runs of neighbouring rows.
/// </summary>
internal static class NoneScheme
{
    public static Scheme Create(SchemeSpec spec)
    {
        var key = spec.NoKey();
        if (spec.Options is { Count: > 1, Band: not null })
        {
            throw new InvalidOptionException(
                "The none scheme fills one partition after another, so it takes a count or a size band but not both. "
                    + "Leave one out, or use round-robin."
            );
        }

        return new Scheme(spec.Name, key)
        {
            KeyDecidesCell = false,
            Routing = new KeylessRouting((cells, position) => new RunRouter(cells, position)),
            PlanAsync = PlanAsync,
            Cells = new NumberedCells(),
            Describe = _ => spec.Options.IsAdopted ? "any rows" : "rows in input order",
        };
    }

    private static async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        if (request.Count > 1)
        {
            // The runs can be equal only if the number of rows is known. The key source remembers it.
            await request.Keys.CountAsync(cancellationToken);
        }

        return CellPlan.Of(NumberedCells.First(request.Count ?? 1));
    }

    /// <summary>Gives each cell in turn a run of neighbouring rows.</summary>
    private sealed class RunRouter(IReadOnlyList<string> cells, WritePosition position) : CellRouter(cells)
    {
        private const long RunOfUnknownInput = 1 << 16;

        // In this many rows every cell gets one run. A write that proves longer goes round the cells again.
        private readonly long _rowsPerRound = Math.Max(cells.Count, position.Rows ?? RunOfUnknownInput * cells.Count);

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            var count = Cells.Count;
            while (!slots.IsEmpty)
            {
                var run = (long)((Int128)firstRow * count / _rowsPerRound);
                var runEnd = (long)(((Int128)(run + 1) * _rowsPerRound + count - 1) / count);
                var length = (int)Math.Min(runEnd - firstRow, slots.Length);
                slots[..length].Fill((int)((position.RowsBefore + run) % count));
                slots = slots[length..];
                firstRow += length;
            }
        }
    }
}
