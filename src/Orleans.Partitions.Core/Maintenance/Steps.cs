using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>The decisions inside a step. The manifest may be newer than the one that the step was planned from.</summary>
internal static class Steps
{
    /// <summary>How a rewrite places its rows. It names only the cells that they can go to, so its cost follows the step.</summary>
    public static Routing RoutingFor(Step step, Manifest table)
    {
        var layout = table.Layout;
        var regions = step.Inputs.Select(file => file.Region).Distinct().ToList();
        var cells =
            step.Edit is { } merge && merge.Generation == layout.Generation ? [.. merge.Added.Keys]
            : regions.All(region => region.Generation == layout.Generation)
                ? regions.SelectMany(region => layout.Successors(region.Cell)).Distinct().ToList()
            : null;
        var scheme = cells is [_] ? layout.Scheme.Underlying : layout.Scheme;
        var noted = cells?.Select(cell => KeyValuePair.Create(cell, layout.NoteOf(cell)));
        return new Routing(noted is null ? layout : new Layout(layout.Generation, scheme, layout.Options, noted))
        {
            OnlyCell = cells is [var only] ? only : null,
            Position = new WritePosition(step.Dealt, step.Rows),
            PieceRows =
                layout.Band is null || step.Operation is Step.Compact or Step.Merge
                    ? null
                    : PieceRows(step, layout.Band, cells is [_]),
        };
    }

    /// <summary>
    /// What to commit instead of a rewrite that joined files and came out above the maximum, or null if it stands. The
    /// refusal is remembered, so the planner does not ask again.
    /// </summary>
    public static LayoutEdit? Refusal(Step step, Manifest table, IReadOnlyList<DataFile> outputs)
    {
        var layout = table.Layout;
        if (layout.Band?.IsAbove(outputs.Sum(file => file.Rows), outputs.Sum(file => file.Bytes)) != true)
        {
            return null;
        }

        if (step.Edit is { } merge)
        {
            var (first, note) = (merge.Removed[0], layout.NoteOf(merge.Removed[0]));
            return LayoutEdit.Replace(
                merge.Generation,
                [first],
                first,
                note with
                {
                    RefusedMerges = [.. note.RefusedMerges ?? [], .. merge.Added.Keys],
                }
            );
        }

        var region = step.Owner.Region;
        if (step.Operation != Step.Compact || !layout.Contains(region) || !layout.IsIndivisible(region.Cell))
        {
            return null;
        }

        var old = layout.NoteOf(region.Cell);
        string[] breaks =
        [
            .. (old.Breaks ?? []).Append(FileOrder.Position(step.Inputs[^1])).Order(StringComparer.Ordinal),
        ];
        return LayoutEdit.Replace(region.Generation, [region.Cell], region.Cell, old with { Breaks = breaks });
    }

    /// <summary>Reads the keys of a survey's inputs, and splits their cell, marks it indivisible, or replaces a provisional layout.</summary>
    public static async Task<LayoutEdit> SurveyAsync(
        Step step,
        Manifest table,
        RowSource inputRows,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var (layout, region, rows) = (table.Layout, step.Owner.Region, step.Rows);
        if (region.IsRoot && layout.IsProvisional)
        {
            var draft = new LayoutDraft(layout.Generation + 1, layout.Options, inputRows, partitioners);
            var planned = await draft.PlanAsync(Capacity.Measured(rows, step.Bytes), cancellationToken);
            return new LayoutEdit(layout.Generation) { Replacement = planned.Layout.ChangesFrom(null) };
        }

        var edit = new LayoutEdit(region.Generation) { Removed = [region.Cell] };
        if (!layout.Contains(region) || layout.Band?.IsAbove(rows, step.Bytes) != true)
        {
            // The table has moved on. No generation is 0 but the root's, so this edit is stale everywhere.
            return edit with { Generation = Region.Root.Generation };
        }

        var capacity = Capacity.Of(layout.Band, rows, step.Bytes);
        var keys = new KeySource(inputRows, layout.Scheme.Columns, rows);
        var maxRows = Math.Clamp(capacity.MaxRows ?? rows, 1, Math.Max(1, rows - 1));
        var request = new SplitRequest(region.Cell, keys, maxRows, layout.Cells.Count);
        var parts = layout.Scheme.Splitter is { } splitter ? await splitter.SplitAsync(request, cancellationToken) : [];
        return parts.Count <= 1 || layout.Cells.Count + parts.Count > Limits.Partitions
            ? LayoutEdit.Replace(
                region.Generation,
                [region.Cell],
                region.Cell,
                layout.NoteOf(region.Cell) with
                {
                    IndivisibleAt = rows,
                }
            )
            : edit with
            {
                Added = parts.Select(CellNote.Of).ToDictionary(),
            };
    }

    // A file that is cut because it is too large must give at least two, and equal ones leave no sliver to be joined later.
    private static long? PieceRows(Step step, SizeBand band, bool isOneCell)
    {
        var (rows, most) = (step.Rows, Capacity.Of(band, step.Rows, step.Bytes).PieceRows(step.Rows));
        if (
            !isOneCell
            || step.Operation != Step.Split
            || most is null
            || most == band.MaxRows
            || !band.IsAbove(rows, step.Bytes)
        )
        {
            return most;
        }

        return (rows - 1) / Math.Max(2, CellRequest.CellsFor(rows, most.Value)) + 1;
    }
}
