using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyless;

/// <summary>
/// Keeps rows in input order. Under a band it is one cell, whose pieces are the partitions. With a count, each write is
/// cut into that many runs of neighbouring rows.
/// </summary>
internal sealed class NoneScheme : NumberedScheme
{
    public NoneScheme(SchemeSpec spec)
        : base(spec.Name, spec.Schema, spec.NoColumns())
    {
        if (spec.Options is { Count: > 1, Band: not null })
        {
            throw new InvalidOptionException(
                "The none scheme fills one partition after another, so it takes a count or a size band but not both. Leave one out, or use round-robin."
            );
        }
    }

    public override bool KeyDecidesCell => false;

    public override string Describe(string cell) => "rows in input order";

    public override async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        if (request.Count > 1)
        {
            // Equal runs need the number of rows.
            await request.Keys.CountAsync(cancellationToken);
        }

        return Plan(request.Count ?? 1);
    }

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new Filler(cells, turn);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners) =>
        true;

    private sealed class Filler(IReadOnlyList<string> cells, Turn turn) : CellRouter(cells)
    {
        private const int RunOfUnknownInput = 1 << 16;

        // The rows in which every cell gets one run. A write that proves longer goes round again.
        private readonly long _round = Math.Max(cells.Count, turn.Rows ?? (long)RunOfUnknownInput * cells.Count);

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            var count = Cells.Count;
            while (!slots.IsEmpty)
            {
                var run = (long)((Int128)firstRow * count / _round);
                var end = (long)(((Int128)(run + 1) * _round + count - 1) / count);
                var length = (int)Math.Min(end - firstRow, slots.Length);
                slots[..length].Fill((int)((turn.Dealt + run) % count));
                slots = slots[length..];
                firstRow += length;
            }
        }
    }
}
