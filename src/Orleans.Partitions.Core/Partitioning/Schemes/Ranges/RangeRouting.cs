using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>Routes a row by a search for its encoded key among the cells' bounds.</summary>
internal sealed class RangeRouting : CellRouting
{
    /// <summary>Sorts after every encoded key, since a key starts with 0 for null or 1 for a value.</summary>
    private static readonly byte[] AboveAllKeys = [0x02];

    public override CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    ) => new RangeRouter(cells);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        var low = RangeBounds.ToBytes(IntervalCells.Low(cell));
        var high = IntervalCells.High(cell).IsEmpty ? AboveAllKeys : HighBound(cell);
        using var encoded = KeyEncoder.Encode(keys);
        var boundsBelow = new int[rows];
        new BoundSearch([low, high]).Find(encoded, boundsBelow);
        return !boundsBelow.AsSpan().ContainsAnyExcept(1);
    }

    private static byte[] HighBound(string cell) => RangeBounds.ToBytes(IntervalCells.High(cell));

    private sealed class RangeRouter(IReadOnlyList<string> cells) : CellRouter(cells)
    {
        private readonly BoundSearch _search = new([.. cells.SkipLast(1).Select(HighBound)]);

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            using var batch = new DistinctKeys(keys);
            _search.Find(batch.Keys, slots);
            batch.Spread(slots);
        }
    }
}
