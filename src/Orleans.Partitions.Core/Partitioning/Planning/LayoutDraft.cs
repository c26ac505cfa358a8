using System.Collections.Immutable;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>Plans a layout from nothing but the rows and the options, so that each row is written once.</summary>
/// <param name="generation">The layout's generation.</param>
/// <param name="options">The options, with their defaults.</param>
/// <param name="rows">The rows, of which there may be none.</param>
/// <param name="partitioners">The registered custom partitioners.</param>
internal sealed class LayoutDraft(int generation, LayoutOptions options, RowSource rows, Partitioners partitioners)
{
    /// <summary>
    /// The cells are planned again if the size of a routed row is off by more than this share. The room that planning
    /// leaves in the band absorbs a smaller error.
    /// </summary>
    private const double ToleratedError = 0.1;

    private readonly Scheme _scheme = LayoutRules.SchemeOf(options, rows.Schema);

    /// <summary>
    /// Plans from the size of the rows in input order. It then measures a sample of one planned cell, and plans again
    /// if rows have another size once they are routed.
    /// </summary>
    public async Task<WriteRouting> PlanAsync(SizeOf sizeOf, CancellationToken cancellationToken)
    {
        if (options.Band is not { } band || !Capacity.NeedsBytes(band) || rows.RowCount == 0)
        {
            return await PlanAsync(estimate: null, cancellationToken);
        }

        var estimate = await sizeOf(rows);
        var routing = await PlanAsync(estimate, cancellationToken);
        var capacity = Capacity.Of(band, estimate);
        var rowsPerCell = capacity.PieceRows(estimate.Rows)
            ?? (band.MaxBytes is null ? capacity.MinRows : estimate.Rows);
        if (!capacity.LeavesRoom || rowsPerCell >= estimate.Rows)
        {
            return routing;
        }

        var sample = await CellSample.TakeAsync(
            routing,
            rows,
            estimate.Rows,
            rowsPerCell,
            partitioners,
            cancellationToken
        );
        if (sample is null)
        {
            return routing;
        }

        var routed = Capacity.Of(band, await sizeOf(sample));
        return Math.Abs(routed.BytesPerRow / capacity.BytesPerRow - 1) > ToleratedError
            ? await PlanAsync(estimate with { Bytes = routed.BytesOf(estimate.Rows) }, cancellationToken)
            : routing;
    }

    /// <summary>Plans from an estimate that is trusted as it is. Only a band in bytes needs one.</summary>
    public async Task<WriteRouting> PlanAsync(SizeEstimate? estimate, CancellationToken cancellationToken)
    {
        var capacity = CapacityFor(estimate);

        // Under a band in rows, the cells must depend on the rows alone, so there a guess at their number will not do.
        var guessedRows = options.Band is { MinRows: null, MaxRows: null } ? estimate?.Rows : null;
        var keys = new KeySource(rows, _scheme.Columns, guessedRows);
        LayoutRules.RequireRoom(capacity, keys.CheapCount ?? rows.EstimatedRows ?? 0);

        var maxRows = capacity?.PieceRows(estimate?.Rows);
        var request = new CellRequest(keys, options.Count, maxRows, partitioners)
        {
            RowsPerCell = RowsPerCell(capacity),
        };

        // With two levels, each outer cell's count follows from its own rows.
        if (request is { Count: null, RowsPerCell: not null } && _scheme.Nesting is null)
        {
            request = request with { Count = request.CountFor(await keys.RoughCountAsync(cancellationToken)) };
        }

        var plan = await _scheme.PlanAsync(request, cancellationToken);
        var scheme = plan.Settings is null ? _scheme : SchemeCatalog.Create(options, rows.Schema, plan.Settings);

        var isProvisional = keys.CheapCount == 0 && _scheme.IsDivisible && LayoutRules.ReadsRows(options);
        var cells = capacity is null || isProvisional ? plan.Cells : MergeSmall(plan, scheme.Cells, capacity);
        LayoutRules.RequireWithinLimit(cells.Count);
        return new WriteRouting(new Layout(generation, scheme, options, cells.Select(CellNote.Of), isProvisional))
        {
            Position = new WritePosition(0, keys.CheapCount ?? rows.EstimatedRows),
            PieceRows = maxRows,
        };
    }

    /// <summary>Makes the merges now that maintenance would ask for once the cells had been written.</summary>
    private static List<PlannedCell> MergeSmall(CellPlan plan, CellSpace space, Capacity capacity)
    {
        var cells = plan.Cells.ToDictionary(cell => cell.Cell);
        var search = new MergeSearch(space, capacity.Band, PlannedSize, refused: []);
        foreach (var merge in search.Find(cells.Keys.ToImmutableSortedSet(space)))
        {
            merge.Members.ForEach(member => cells.Remove(member));
            cells[merge.Cell] = new PlannedCell(merge.Cell, merge.Rows);
        }

        return [.. cells.Values];

        (long Rows, long Bytes)? PlannedSize(string cell) =>
            cells[cell].Rows is { } count ? (count, capacity.BytesOf(count)) : null;
    }

    private Capacity? CapacityFor(SizeEstimate? estimate)
    {
        if (options.Band is not { } band)
        {
            return null;
        }

        return estimate is null ? new Capacity(band, BytesPerRow: 0) : Capacity.Of(band, estimate);
    }

    /// <inheritdoc cref="CellRequest.RowsPerCell"/>
    private double? RowsPerCell(Capacity? capacity)
    {
        if (options.Bounds is not null || _scheme.Splitter is not { } splitter || capacity is not { MaxRows: null })
        {
            return null;
        }

        // A cell that fell short by chance would be merged and written again, so aim four standard deviations higher.
        var room = splitter.FillsByChance ? (long)(4 * Math.Sqrt(capacity.MinRows)) : 0;
        return capacity.MinRows + (double)room;
    }
}
