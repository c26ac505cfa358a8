using System.Numerics;
using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Hashed;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Testing.Simulation;

/// <summary>Keys under the hash scheme: each bucket gets its share of any rows.</summary>
internal sealed class ScatteredKeys(Random random) : KeyModel
{
    public override Layout FirstLayout(SizeBand band, long rows, long cellRows)
    {
        var count = CellRequest.CellsFor(rows, cellRows);
        return LayoutOf("hash:key", band, Enumerable.Range(0, count).Select(bucket => $"{bucket}/{count}"));
    }

    public override IEnumerable<(string Cell, RowRun Rows)> Spread(Manifest table, Region from, RowRun rows)
    {
        var cells = CellsOf(table, from);
        var shares = cells.Select(cell => 1.0 / Bucket.Parse(cell).Modulus).ToList();
        var rowsPerShare = rows.Count / shares.Sum();

        // The fractions of rows are carried on from cell to cell, from a random start.
        var (exact, dealt) = (random.NextDouble(), 0L);
        foreach (var (index, cell) in cells.Index())
        {
            exact += shares[index] * rowsPerShare;
            var upTo = index == cells.Count - 1 ? rows.Count : Math.Min(rows.Count, (long)exact);
            yield return (cell, rows with { Count = upTo - dealt });
            dealt = upTo;
        }
    }

    public override IEnumerable<string> Divide(string cell, RowRun rows, long cellRows)
    {
        var count = (int)BitOperations.RoundUpToPowerOf2((uint)CellRequest.CellsFor(rows.Count, cellRows));
        return Enumerable.Range(0, count).Select(child => Bucket.Parse(cell).Child(child, count).ToString());
    }

    private static IReadOnlyList<string> CellsOf(Manifest table, Region region)
    {
        if (!region.IsRoot && region.Group is null)
        {
            return table.Layout.Successors(region.Cell);
        }

        var line = new CellLine(table);
        return [.. line.CellsOf(line.Overlapping(region.Group ?? CellRun.Whole(table.Layout)))];
    }
}
