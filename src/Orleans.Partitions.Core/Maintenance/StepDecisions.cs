using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Core.Partitioning.Planning;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// The decisions that are made while a step runs. The manifest may be newer than the one that the step was planned
/// from.
/// </summary>
internal static class StepDecisions
{
    /// <summary>
    /// How a rewrite places its rows. The routing lists only the cells that they can go to, so its cost follows the
    /// size of the step and not that of the table. Keys from the root or a group are routed among all cells, or
    /// under two levels among those of the outer cells that they reach.
    /// </summary>
    public static WriteRouting RoutingFor(Step step, Manifest table)
    {
        var cells = Destinations(step, table.Layout);
        var listed = cells ?? (table.Layout.Scheme.Nesting is null ? null : ReachedOuterCells.CellsFor(step, table));
        return new WriteRouting(listed is null ? table.Layout : Narrowed(table.Layout, listed))
        {
            Into = step.Into,
            OnlyCell = cells is [var only] ? only : null,
            Position = new WritePosition(step.RowsBefore, step.Rows),
            PieceRows = PieceRows(step, table.Layout.Band, isOneCell: cells is [_]),
        };
    }

    /// <summary>
    /// What to commit instead of a merge or compaction whose result came out above the maximum, or null if the rewrite
    /// stands. The edit is a note, which keeps the planner from asking for the same step again.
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
            var first = merge.Removed[0];
            string[] refused = [.. layout.NoteOf(first).RefusedMerges ?? [], .. merge.Added.Keys];
            return LayoutEdit.SetNote(merge.Generation, first, layout.NoteOf(first) with { RefusedMerges = refused });
        }

        // Any other result that is too large is split later.
        var region = step.Owner.Region;
        var joinsFiles = step is { Operation: Step.Compact, Inputs.Count: > 1 };
        if (!joinsFiles || !layout.Contains(region) || !layout.IsIndivisible(region.Cell))
        {
            return null;
        }

        // The last input starts a piece of its own from now on, so the next compaction is smaller.
        var note = layout.NoteOf(region.Cell);
        var breaks = (note.Breaks ?? []).Append(FileOrder.Position(step.Inputs[^1])).Order(StringComparer.Ordinal);
        return LayoutEdit.SetNote(region.Generation, region.Cell, note with { Breaks = [.. breaks] });
    }

    /// <summary>
    /// Reads the keys of a survey's inputs, and gives the edit to commit. A survey of the root replaces a provisional
    /// layout. A survey of a cell is part of a split: see <see cref="SplitPlanner"/>.
    /// </summary>
    public static async Task<LayoutEdit> SurveyAsync(
        Step step,
        Manifest table,
        RowSource inputRows,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var layout = table.Layout;
        if (!step.Owner.Region.IsRoot || !layout.IsProvisional)
        {
            return await SplitPlanner.DivideAsync(step, layout, inputRows, cancellationToken);
        }

        var draft = new LayoutDraft(layout.Generation + 1, layout.Options, inputRows, partitioners);
        var planned = await draft.PlanAsync(Capacity.Measured(step.Rows, step.Bytes), cancellationToken);
        return new LayoutEdit(layout.Generation) { Replacement = planned.Layout.ChangesFrom(null) };
    }

    /// <summary>The cells that a step's rows can go to, or null if they can go to any.</summary>
    private static List<string>? Destinations(Step step, Layout layout)
    {
        if (step.Edit is { } merge && merge.Generation == layout.Generation)
        {
            return [.. merge.Added.Keys];
        }

        var regions = step.Inputs.Select(file => file.Region).Distinct().ToList();
        if (regions is [{ Group: { } group }] && layout.Scheme.Columns.Count == 0)
        {
            // No key says where these rows belong, so the routing must offer them only the group's own cells.
            return [.. layout.Cells.Where(cell => group.MayOverlap(layout, cell))];
        }

        if (regions is [{ PartitionValue: { } value }])
        {
            return ValueRootPlanner.CellsOf(value, layout);
        }

        return regions.TrueForAll(region => region.Generation == layout.Generation)
            ? [.. regions.SelectMany(region => layout.Successors(region.Cell)).Distinct()]
            : null;
    }

    /// <summary>The layout with only these cells.</summary>
    private static Layout Narrowed(Layout layout, List<string> cells)
    {
        // Rows that all go to one cell are not routed, so a coalesced scheme's long list of members is left out.
        var scheme = cells.Count == 1 ? layout.Scheme.Underlying : layout.Scheme;
        return new Layout(layout.Generation, scheme, layout.Options, cells.ToDictionary(cell => cell, layout.NoteOf));
    }

    /// <summary>The rows after which the step starts a new file of an indivisible cell.</summary>
    private static long? PieceRows(Step step, SizeBand? band, bool isOneCell)
    {
        if (band is null || step.Operation is Step.Compact or Step.Merge)
        {
            return null;
        }

        var rows = step.Rows;
        var most = Capacity.Of(band, rows, step.Bytes).PieceRows(rows);
        var cutsLargeFile = isOneCell && step.Operation == Step.Split && band.IsAbove(rows, step.Bytes);
        if (!cutsLargeFile || most is null || most == band.MaxRows)
        {
            return most;
        }

        // A file with too many bytes must give at least two pieces. Equal ones leave no sliver to be joined later.
        var pieces = Math.Max(2, CellRequest.CellsFor(rows, most.Value));
        return (rows - 1) / pieces + 1;
    }
}
