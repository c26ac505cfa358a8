using Orleans.Partitions.Core.Partitioning.Schemes.Nested;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>
/// Keeps a two-level layout's outer cells in step with its files. The commit that brings an outer cell its first file
/// lists it, and the one that takes its last file away unlists it. Commits are serial, so writers that meet the same
/// new outer cell need not agree on anything.
/// </summary>
internal static class OuterCellListing
{
    /// <summary>The layout with the outer cell of each of these files listed.</summary>
    public static Layout ListingOuterCellsOf(this Layout layout, IEnumerable<DataFile> added)
    {
        if (layout.Scheme.Nesting is not { Cells: var space })
        {
            return layout;
        }

        var unlisted = OuterCellsOf(added, layout).Where(outer => !NestedCells.ListedIn(outer, layout.Cells).Any());
        return layout.WithCells(removed: [], [.. unlisted.SelectMany(outer => space.CellsOf(outer, layout.Cells))]);
    }

    /// <summary>The layout that a commit leaves.</summary>
    /// <param name="layout">The layout with the commit's own edits.</param>
    /// <param name="before">The table before the commit, if there was one.</param>
    /// <param name="added">The files that the commit adds.</param>
    /// <param name="removed">The live files that it removes.</param>
    public static Layout AfterCommit(
        Layout layout,
        Manifest? before,
        IReadOnlyList<DataFile> added,
        IReadOnlyList<DataFile> removed
    )
    {
        layout = layout.ListingOuterCellsOf(added);
        if (layout.Scheme.Nesting is null || before is null)
        {
            return layout;
        }

        var shrunk = OuterCellsOf(removed, layout).Except(OuterCellsOf(added, layout)).ToList();
        if (shrunk.Count == 0)
        {
            return layout;
        }

        var after = before.With(layout, added, removed);
        var awaitingRows = OuterCellsOf(after.PendingSets.Select(set => set.Files[0]), layout);
        var emptied = shrunk
            .Except(awaitingRows)
            .Select(outer => NestedCells.ListedIn(outer, layout.Cells).ToList())
            .Where(cells => !cells.Exists(after.Placed.ContainsKey));
        return layout.WithCells([.. emptied.SelectMany(cells => cells)], added: []);
    }

    private static IEnumerable<string> OuterCellsOf(IEnumerable<DataFile> files, Layout layout) =>
        NestedCell.OuterCellsOf(
            files.Where(file => file.Region.Generation == layout.Generation).Select(file => file.Region.Cell)
        );
}
