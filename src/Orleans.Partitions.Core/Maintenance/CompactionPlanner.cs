using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// Decides which of a partition's files are joined. A partition that has stopped growing becomes one file. One that is
/// still growing is only kept from being crowded, by joining files of like size, so that its large files are not
/// rewritten for every few new rows. A file whose <see cref="DeadRows"/> are due is rewritten, if need be alone.
/// </summary>
internal static class CompactionPlanner
{
    /// <summary>A partition with this many files is crowded.</summary>
    private const int Crowd = 8;

    /// <summary>The same for one that is filling fast, whose rows a split is soon going to rewrite anyway.</summary>
    private const int FastCrowd = 32;

    /// <summary>A compaction is lopsided if all but its largest file hold less than one byte in this many.</summary>
    private const int LopsidedShare = 4;

    public static void AddSteps(PlanBuilder plan)
    {
        var mostFilesFirst = plan
            .Table.Open.Placed.Where(cell => MayNeedWork(cell.Value) && !plan.ChangingCells.Contains(cell.Key))
            .OrderByDescending(cell => cell.Value.Files.Count);
        foreach (var (cell, set) in mostFilesFirst)
        {
            var pieces = plan.Table.PiecesOf(cell);
            foreach (var (piece, files) in pieces.Index().Where(piece => plan.AreFree(piece.Item)))
            {
                // New rows go only to a cell's last piece.
                var isClosedPiece = piece < pieces.Count - 1 && !plan.AllCellsAwaitRows;
                var isFinal = plan.Context.Urgency != Urgency.Placement && (isClosedPiece || plan.IsAtRest(cell));
                var inputs = isFinal ? FinalInputs(files, plan.Context) : CrowdInputs(files, plan.Context);
                var owner = new PartitionId(set.Region, piece);
                foreach (var some in WithDeadRowsDue(inputs, files, plan, isFinal))
                {
                    plan.Steps.Add(new Step(Step.Compact, owner, some) { Cost = StepCost.Optional });
                }
            }
        }
    }

    /// <summary>Whether joining the files would write a large one again for the sake of a few rows.</summary>
    public static bool IsLopsided(IReadOnlyList<DataFile> files)
    {
        var bytes = files.Sum(file => file.Bytes);
        return bytes - files.Max(file => file.Bytes) < bytes / LopsidedShare;
    }

    private static bool MayNeedWork(FileSet set) => set.Files is { Count: > 1 } or [{ DeadRows: > 0 }];

    /// <summary>The inputs of each of a partition's steps, given the files that are to be joined in any case.</summary>
    private static List<IReadOnlyList<DataFile>> WithDeadRowsDue(
        IReadOnlyList<DataFile> joined,
        IReadOnlyList<DataFile> partition,
        PlanBuilder plan,
        bool isFinal
    )
    {
        // A file above the maximum is being cut into pieces.
        var due = partition
            .Where(file => DeadRows.AreDue(file, plan.Context.Urgency, isFinal))
            .Where(file => plan.Layout.Band?.IsAbove(file.Rows, file.Bytes) != true)
            .ToList();
        if (due.Count > 0 && due.Contains(partition.MaxBy(file => file.Bytes)!))
        {
            // Writing the largest file again is most of the cost, so the others go with it.
            return [partition];
        }

        List<IReadOnlyList<DataFile>> steps = joined.Count > 1 ? [joined] : [];
        var alone = due.Where(file => joined.Count <= 1 || !joined.Contains(file));
        return [.. steps, .. alone.Select(file => new[] { file })];
    }

    /// <summary>The files to join in a partition that has stopped growing.</summary>
    private static IReadOnlyList<DataFile> FinalInputs(IReadOnlyList<DataFile> files, PlanContext context)
    {
        if (!context.IsThrifty || !IsLopsided(files))
        {
            return files;
        }

        // A crowd is thinned first, since there may be no credit for the whole partition for a long time.
        if (files.Count >= Crowd)
        {
            return BestRun(files, Crowd);
        }

        // A stream's late rows would have the large file rewritten again and again.
        return context.AreRowsArriving ? [] : files;
    }

    /// <summary>The files to join in a partition that may still grow.</summary>
    private static List<DataFile> CrowdInputs(IReadOnlyList<DataFile> files, PlanContext context)
    {
        if (files.Count < Crowd)
        {
            return [];
        }

        // A load may be all the upkeep that a table gets, so it leaves no crowd for later.
        var canWait = context.Urgency != Urgency.Placement && context.IsFillingFast(files[0].Region);
        var crowd = canWait ? FastCrowd : Crowd;
        return files.Count < crowd ? [] : BestRun(files, crowd);
    }

    /// <summary>
    /// Of the runs of files whose joining ends the crowd, the one that moves its rows into the largest multiple of
    /// their present file's size. The larger that multiple, the fewer times a row is rewritten on its way to a full
    /// partition. The files must be neighbours, so that their rows stay in order.
    /// </summary>
    private static List<DataFile> BestRun(IReadOnlyList<DataFile> partition, int crowd)
    {
        List<DataFile> files = [.. partition];
        var shortest = files.Count - crowd + 2;
        var best = (Start: 0, Length: 0, Growth: double.NegativeInfinity);
        for (var start = 0; start + shortest <= files.Count; start++)
        {
            var rows = 0.0;
            var weightedLogs = 0.0;
            for (var end = start; end < files.Count; end++)
            {
                var fileRows = Math.Max(1, files[end].Rows);
                rows += fileRows;
                weightedLogs += fileRows * Math.Log(fileRows);

                // The mean, over the run's rows, of the logarithm of that multiple.
                var growth = Math.Log(rows) - weightedLogs / rows;
                var length = end - start + 1;
                if (length >= shortest && growth > best.Growth)
                {
                    best = (start, length, growth);
                }
            }
        }

        return files.GetRange(best.Start, best.Length);
    }
}
