using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Testing.Simulation;

/// <summary>Keys under the range scheme that are the rows' own numbers, as times or serial ids are.</summary>
internal sealed class RisingKeys : KeyModel
{
    private readonly Dictionary<string, long> _lastKeyByBound = new() { [""] = long.MaxValue };

    public override Layout FirstLayout(SizeBand band, long rows, long cellRows) =>
        LayoutOf("range:key", band, Divide(IntervalCells.Everything, new RowRun(0, rows), cellRows));

    public override IEnumerable<(string Cell, RowRun Rows)> Spread(Manifest table, Region from, RowRun rows)
    {
        var cells = table.Layout.Cells;
        var index = Bisection.First(0, cells.Count, cell => LastKeyOf(cells[cell]) >= rows.First);
        for (var next = rows.First; next <= rows.Last; index++)
        {
            var last = Math.Min(rows.Last, LastKeyOf(cells[index]));
            yield return (cells[index], new RowRun(next, last - next + 1));
            next = last + 1;
        }
    }

    public override IEnumerable<string> Divide(string cell, RowRun rows, long cellRows)
    {
        var count = CellRequest.CellsFor(rows.Count, cellRows);
        var lastKeys = Enumerable.Range(1, count - 1).Select(part => rows.First + rows.Count * part / count - 1);
        return IntervalCells.Cut(cell, lastKeys.Select(BoundAt));
    }

    public override string StatisticsOf(RowRun rows) =>
        $$$"""{"minValues":{"key":{{{rows.First}}}},"maxValues":{"key":{{{rows.Last}}}},"nullCount":{"key":0}}""";

    private long LastKeyOf(string cell) => _lastKeyByBound[IntervalCells.High(cell).ToString()];

    private string BoundAt(long key)
    {
        using var column = new Int64Array.Builder().Append(key).Build();
        using var encoded = KeyEncoder.Encode([column]);
        var bound = Convert.ToHexStringLower(encoded[0]);
        _lastKeyByBound[bound] = key;
        return bound;
    }
}
