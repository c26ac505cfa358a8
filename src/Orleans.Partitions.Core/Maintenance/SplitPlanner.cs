using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>Decides when a partition is split, and into what.</summary>
/// <remarks>
/// A split has three stages:
/// <list type="number">
/// <item><see cref="AddSteps"/> finds a cell above the band's maximum, and plans a survey of it.</item>
/// <item>
/// The survey calls <see cref="DivideAsync"/>, in which the scheme's <see cref="ICellSplitter"/> reads the cell's keys
/// and chooses the new cells. They replace the old one in a commit that moves no rows.
/// </item>
/// <item>
/// The old cell's files are now pending, so <see cref="DrainPlanner"/> has them rewritten into the new cells.
/// </item>
/// </list>
/// A cell that cannot be divided stays, and any file of it that is too large is cut into pieces.
/// </remarks>
internal static class SplitPlanner
{
    public static void AddSteps(PlanBuilder plan)
    {
        var layout = plan.Layout;
        if (layout.Band is not { } band)
        {
            return;
        }

        var tooLarge = plan.Table.Open.Placed.Where(cell => band.IsAbove(cell.Value.Rows, cell.Value.Bytes));
        foreach (var (cell, set) in tooLarge.OrderBy(cell => cell.Key, layout.Scheme.Cells))
        {
            if (IsWorthSurveying(layout, cell, set.Rows))
            {
                AddSurvey(plan, set);
            }
            else
            {
                AddCutsIntoPieces(plan, cell, band);
            }
        }
    }

    /// <summary>Whether a cell with these files is above the maximum, and a split might divide it.</summary>
    public static bool NeedsSurvey(Layout layout, FileSet set) =>
        layout.Band?.IsAbove(set.Rows, set.Bytes) == true && IsWorthSurveying(layout, set.Region.Cell, set.Rows);

    /// <summary>Reads a cell's keys, and gives the edit that splits the cell or notes that it is indivisible.</summary>
    public static async Task<LayoutEdit> DivideAsync(
        Step survey,
        Layout layout,
        RowSource cellRows,
        CancellationToken cancellationToken
    )
    {
        var (generation, cell) = survey.Owner.Region;
        var rows = survey.Rows;
        if (!layout.Contains(survey.Owner.Region) || layout.Band?.IsAbove(rows, survey.Bytes) != true)
        {
            // The table has changed since the step was planned, so give an edit that the commit will reject as stale.
            // It names the root's generation, which no layout has.
            return new LayoutEdit(Region.Root.Generation) { Removed = [cell] };
        }

        // The cell is too large, so whatever its rows are thought to weigh, no new cell may keep them all.
        var capacity = Capacity.Of(layout.Band, rows, survey.Bytes);
        var maxRows = Math.Clamp(capacity.MaxRows ?? rows, 1, Math.Max(1, rows - 1));
        var keys = new KeySource(cellRows, layout.Scheme.Columns, rows);
        var request = new SplitRequest(cell, keys, maxRows, layout.Scheme.Cells.CountAround(cell, layout.Cells));
        var parts = layout.Scheme.Splitter is { } splitter ? await splitter.SplitAsync(request, cancellationToken) : [];
        if (parts.Count <= 1 || layout.Cells.Count + parts.Count > Limits.Partitions)
        {
            return LayoutEdit.SetNote(generation, cell, layout.NoteOf(cell) with { IndivisibleAt = rows });
        }

        return new LayoutEdit(generation) { Removed = [cell], Added = parts.Select(CellNote.Of).ToDictionary() };
    }

    /// <summary>
    /// Other keys may have joined a cell since it was found indivisible. It is surveyed again only once its rows have
    /// doubled, which keeps the cost of surveys in proportion to the rows added.
    /// </summary>
    private static bool IsWorthSurveying(Layout layout, string cell, long rows) =>
        layout.Scheme.IsDivisible && rows / 2 >= (layout.NoteOf(cell).IndivisibleAt ?? 0);

    private static void AddSurvey(PlanBuilder plan, FileSet set)
    {
        plan.ChangingCells.Add(set.Region.Cell);
        if (plan.AreFree(set.Files))
        {
            plan.Steps.Add(new Step(Step.Split, new PartitionId(set.Region), set.Files) { Kind = StepKind.Survey });
        }
    }

    /// <summary>
    /// Files are packed into pieces up to the maximum, so a piece is too large only if it is a single file.
    /// </summary>
    private static void AddCutsIntoPieces(PlanBuilder plan, string cell, SizeBand band)
    {
        foreach (var (piece, files) in plan.Table.PiecesOf(cell).Index())
        {
            if (files is [var file] && band.IsAbove(file.Rows, file.Bytes) && !plan.IsBusy(file))
            {
                plan.Steps.Add(new Step(Step.Split, new PartitionId(file.Region, piece), files));
            }
        }
    }
}
