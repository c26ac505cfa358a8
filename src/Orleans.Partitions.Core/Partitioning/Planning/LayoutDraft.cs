using System.Collections.Immutable;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>Plans a layout from nothing but the rows and the options, so that each row is written once.</summary>
/// <param name="generation">The layout's generation.</param>
/// <param name="options">The options, with their defaults.</param>
/// <param name="rows">The rows, of which there may be none.</param>
/// <param name="partitioners">The registered custom partitioners.</param>
internal sealed class LayoutDraft(int generation, LayoutOptions options, RowSource rows, Partitioners partitioners)
{
    // Cells are planned again if a routed row weighs this much more or less than was assumed. The room in the band covers less.
    private const double Misjudged = 0.1;

    private readonly Scheme _scheme = LayoutRules.SchemeOf(options, rows.Schema);

    /// <summary>Plans from the size of the rows, and again from the size of one cell's rows if that tells another story.</summary>
    public async Task<Routing> PlanAsync(SizeOf sizeOf, CancellationToken cancellationToken)
    {
        if (options.Band is not { } band || !Capacity.NeedsBytes(band) || rows.RowCount == 0)
        {
            return await PlanAsync(estimate: null, cancellationToken);
        }

        var estimate = await sizeOf(rows);
        var (routing, capacity) = (await PlanAsync(estimate, cancellationToken), Capacity.Of(band, estimate));
        var rowsPerCell = capacity.PieceRows(estimate.Rows)
            ?? (band.MaxBytes is null ? capacity.MinRows : estimate.Rows);
        if (
            !capacity.LeavesRoom
            || rowsPerCell >= estimate.Rows
            || await CellSample.TakeAsync(routing, rows, estimate.Rows, rowsPerCell, partitioners, cancellationToken)
                is not { } sample
        )
        {
            return routing;
        }

        var routed = Capacity.Of(band, await sizeOf(sample));
        return Math.Abs(routed.BytesPerRow / capacity.BytesPerRow - 1) > Misjudged
            ? await PlanAsync(estimate with { Bytes = routed.BytesOf(estimate.Rows) }, cancellationToken)
            : routing;
    }

    /// <summary>Plans from a size that is taken as it is. Only a band in bytes needs one.</summary>
    public async Task<Routing> PlanAsync(SizeEstimate? estimate, CancellationToken cancellationToken)
    {
        var band = options.Band;
        var capacity =
            band is null ? null
            : estimate is null ? new Capacity(band, 0)
            : Capacity.Of(band, estimate);

        // Regions under a band in rows must depend on the rows alone, so there a guess at their number will not do.
        var keys = new KeySource(
            rows,
            _scheme.Columns,
            band is { MinRows: null, MaxRows: null } ? estimate?.Rows : null
        );
        LayoutRules.RequireRoom(capacity, keys.CheapCount ?? rows.EstimatedRows ?? 0);
        var count = options.Count;
        if (options is { Count: null, Bounds: null } && _scheme.IsDivisible && capacity is { MaxRows: null })
        {
            // Buckets fill by chance, and each that fell short would be merged and written again.
            var room = _scheme.Splitter is { FillsByChance: true } ? (long)(4 * Math.Sqrt(capacity.MinRows)) : 0;
            count = (int)
                Math.Clamp(
                    await keys.RoughCountAsync(cancellationToken) / (capacity.MinRows + (double)room),
                    1,
                    Limits.Partitions
                );
        }

        var maxRows = capacity?.PieceRows(estimate?.Rows);
        var plan = await _scheme.PlanAsync(new CellRequest(keys, count, maxRows, partitioners), cancellationToken);
        var scheme = plan.Settings is null ? _scheme : SchemeCatalog.Create(options, rows.Schema, plan.Settings);
        var isProvisional = keys.CheapCount == 0 && _scheme.IsDivisible && LayoutRules.ReadsRows(options);
        var cells = capacity is null || isProvisional ? plan.Cells : MergeSmall(plan, scheme.Cells, capacity);
        LayoutRules.RequireWithinLimit(cells.Count);
        return new Routing(new Layout(generation, scheme, options, cells.Select(CellNote.Of), isProvisional))
        {
            Position = new WritePosition(0, keys.CheapCount ?? rows.EstimatedRows),
            PieceRows = maxRows,
        };
    }

    /// <summary>Makes now the merges that the planner would ask for once the cells were written.</summary>
    private static List<PlannedCell> MergeSmall(CellPlan plan, CellSpace space, Capacity capacity)
    {
        var cells = plan.Cells.ToDictionary(cell => cell.Cell);
        var merges = new Merges(
            space,
            capacity.Band,
            cell => cells[cell].Rows is { } count ? (count, capacity.BytesOf(count)) : null,
            []
        );
        foreach (var merge in merges.Find(cells.Keys.ToImmutableSortedSet(space)))
        {
            merge.Members.ForEach(member => cells.Remove(member));
            cells[merge.Cell] = new PlannedCell(merge.Cell, merge.Rows);
        }

        return [.. cells.Values];
    }
}
