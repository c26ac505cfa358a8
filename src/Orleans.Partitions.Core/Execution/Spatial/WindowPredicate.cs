using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Spatial;

/// <summary>The rows that touch a window.</summary>
internal sealed class WindowPredicate(Window window, PointColumns place) : Predicate
{
    public override IEnumerable<int> Columns => place.Positions;

    public override void Evaluate(Func<int, ArrayData> columnAt, int rows, Span<ulong> matches)
    {
        var coordinates = place.Positions.Select(position => ArrowArrayFactory.BuildArray(columnAt(position)));
        using var points = place.Read([.. coordinates]);
        matches.Clear();
        foreach (var row in window.Select(points))
        {
            matches[row / 64] |= 1UL << row;
        }
    }

    public override bool MayMatch(ColumnStatistics[] statistics) => window.MayTouch(Extent.Bounded(statistics, place));
}
