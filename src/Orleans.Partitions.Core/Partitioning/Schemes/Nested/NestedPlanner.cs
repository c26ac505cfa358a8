using System.Numerics;
using Orleans.Partitions.Core.Partitioning.Planning;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Nested;

/// <summary>Plans each outer cell's inner cells from its own rows, so that a load writes them once.</summary>
/// <param name="nesting">The two levels.</param>
/// <param name="innerOptions">The options of the inner level.</param>
internal sealed class NestedPlanner(Nesting nesting, LayoutOptions innerOptions)
{
    public async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        var outer = nesting.Outer;
        var outerRequest = new CellRequest(request.Keys.Of(outer.Columns), Count: null, null, request.Partitioners);
        var outerPlan = await outer.PlanAsync(outerRequest, cancellationToken);

        // A plan of all the rows, with no band, gives what the outer cells share, such as an octree's frame.
        var sharedRequest = outerRequest with { Keys = request.Keys.Of(nesting.Inner.Columns), Count = request.Count };
        var shared = await nesting.Inner.PlanAsync(sharedRequest, cancellationToken);
        var settings = new NestedSettings(
            outerPlan.Settings ?? outer.Settings,
            shared.Settings ?? nesting.Inner.Settings,
            [.. shared.Cells.Select(cell => cell.Cell)]
        );

        var cells = DependsOnRows(request) ? await PlanEachAsync(request, settings, cancellationToken) : [];
        return new CellPlan(cells) { Settings = settings.ToJson() };
    }

    /// <summary>If not, every outer cell starts with the same inner cells, and the load's commit lists them.</summary>
    private bool DependsOnRows(CellRequest request) =>
        nesting.Inner.IsDivisible
        && (
            (request.MaxRows ?? request.RowsPerCell) is not null
            || SchemeCatalog.KindOf(innerOptions).PlansFromRows(innerOptions)
        );

    private async Task<List<PlannedCell>> PlanEachAsync(
        CellRequest request,
        NestedSettings settings,
        CancellationToken cancellationToken
    )
    {
        var inner = SchemeCatalog.Create(innerOptions, nesting.Key.Schema, settings.Inner);
        using var keys = new KeysByOuterCell(nesting, request.Keys, request.Partitioners);
        var rowsByOuter = await keys.CountAsync(cancellationToken);
        var surveyed = rowsByOuter.Where(outer => !FitsOneCell(outer.Value)).Select(outer => outer.Key).ToHashSet();

        var cells = new List<PlannedCell>();
        foreach (var (outer, rows) in rowsByOuter)
        {
            var plan = CellPlan.Of(settings.Start);
            if (surveyed.Contains(outer))
            {
                var innerKeys = new KeySource(keys.RowsOf(outer, rows, surveyed), inner.Columns);
                var innerRequest = request with { Keys = innerKeys, Count = CountFor(request, rows) };
                plan = await inner.PlanAsync(innerRequest, cancellationToken);
            }

            cells.AddRange(plan.Cells.Select(cell => cell with { Cell = NestedCell.Join(outer, cell.Cell) }));
            LayoutRules.RequireWithinLimit(cells.Count);
        }

        return cells;

        bool FitsOneCell(long rows) => request.Count is null && rows <= request.MaxRows;
    }

    /// <summary>The number of inner cells that an outer cell of that many rows starts from.</summary>
    private int? CountFor(CellRequest request, long rows)
    {
        var count = request.Count ?? request.CountFor(rows);
        if (request.Count is not null || nesting.Inner.Splitter is not { FillsByChance: true })
        {
            return count;
        }

        // Hash buckets whose counts are all powers of two lie inside one another, whatever their outer cells. A join
        // on the inner key then needs no shuffle. A survey that starts from one bucket only ever halves it.
        return 1 << BitOperations.Log2((uint)(count ?? 1));
    }
}
