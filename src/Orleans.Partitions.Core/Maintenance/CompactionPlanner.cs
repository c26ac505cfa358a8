using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// Decides which of a partition's files are joined. A partition that has stopped growing becomes one file. One that is
/// still growing is compacted by size tiers, so that its large files are not rewritten for every few new rows.
/// </summary>
internal static class CompactionPlanner
{
    /// <summary>A tier's files are joined only when the result has this many times the rows of the largest.</summary>
    private const int TierGrowth = 8;

    public static void AddSteps(PlanBuilder plan)
    {
        var mostFilesFirst = plan
            .Table.Placed.Where(cell => cell.Value.Files.Count > 1 && !plan.ChangingCells.Contains(cell.Key))
            .OrderByDescending(cell => cell.Value.Files.Count);
        foreach (var (cell, set) in mostFilesFirst)
        {
            var pieces = plan.Table.PiecesOf(cell);
            foreach (var (piece, files) in pieces.Index())
            {
                // New rows go only to a cell's last piece.
                var isClosedPiece = piece < pieces.Count - 1 && !plan.AllCellsAwaitRows;
                var isFinal = plan.IsAtRest(cell) || isClosedPiece;
                var inputs = isFinal && plan.AreFree(files) ? files : FirstTier(plan, [.. files]);
                if (inputs.Count > 1)
                {
                    plan.Steps.Add(new Step(Step.Compact, new PartitionId(set.Region, piece), inputs));
                }
            }
        }
    }

    /// <summary>
    /// The first run of free files that is worth joining, made as long as it can be. The files must be neighbours, so
    /// that their rows stay in order.
    /// </summary>
    private static List<DataFile> FirstTier(PlanBuilder plan, List<DataFile> files)
    {
        for (var start = 0; start + TierGrowth <= files.Count; start++)
        {
            var rows = 0L;
            var largest = 0L;
            var length = 0;
            for (var end = start; end < files.Count && !plan.IsBusy(files[end]); end++)
            {
                rows += files[end].Rows;
                largest = Math.Max(largest, files[end].Rows);
                if (rows >= TierGrowth * largest)
                {
                    length = end - start + 1;
                }
            }

            if (length > 0)
            {
                return files.GetRange(start, length);
            }
        }

        return [];
    }
}
