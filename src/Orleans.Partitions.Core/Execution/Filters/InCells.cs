using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Matches the rows that a scheme of time buckets or values puts in one of some cells.</summary>
internal sealed class InCells : Predicate
{
    private readonly HashSet<string> _cells;
    private readonly int[] _columns;
    private readonly RegionRouter _router;
    private readonly Lazy<(bool IsNull, object? Low, object? High)[]> _bounds;

    public InCells(Scheme scheme, IEnumerable<string> cells, Schema schema)
    {
        _cells = [.. cells];
        _columns = [.. scheme.KeyNames.Select(schema.Require)];
        _router = RouterOf(scheme);
        _bounds = new(() => [.. _cells.Select(cell => BoundsOf(scheme, cell))]);
    }

    public override IEnumerable<int> Columns => _columns;

    /// <summary>Finds each row's cell under a scheme whose cells are implicit.</summary>
    public static RegionRouter RouterOf(Scheme scheme) =>
        new(scheme.Routing.CreateRouter([], position: default, Partitioners.None), cell => new Region(1, cell));

    public override void Evaluate(Func<int, ArrayData> columnAt, int rows, Span<ulong> matches)
    {
        using var scratch = new Arena();
        var slots = scratch.Rent(rows * sizeof(int)).As<int>();
        IArrowArray[] keys = [.. _columns.Select(columnAt).Select(ArrowArrayFactory.BuildArray)];
        bool[] isSelected = [.. _router.Route(keys, rows, 0, slots).Select(region => _cells.Contains(region.Cell))];
        matches.Clear();
        for (var row = 0; row < rows; row++)
        {
            matches[row >> 6] |= (isSelected[slots[row]] ? 1UL : 0) << row;
        }
    }

    public override bool MayMatch(ColumnStatistics[] statistics)
    {
        var key = statistics[_columns[0]];
        return _bounds.Value.Any(cell =>
            cell.IsNull
                ? key.Nulls != 0
                : !key.IsAllNull && !BoundOrder.IsBelow(key.Max, cell.Low) && !BoundOrder.IsBelow(cell.High, key.Min)
        );
    }

    private static (bool IsNull, object? Low, object? High) BoundsOf(Scheme scheme, string cell)
    {
        var (low, high) = scheme.FirstKeyBounds(cell);
        return (low is null, ColumnStatistics.ValueOf(low), ColumnStatistics.ValueOf(high));
    }
}
