using Orleans.Partitions.Core.Partitioning.Schemes.Coalesced;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>Plans the layout that a coalesce records.</summary>
internal static class Coalescing
{
    /// <summary>
    /// Plans a fixed layout of at most that many partitions. Each is a run of the present ones, grouped as Spark would.
    /// </summary>
    /// <remarks>Implicit cells that only pending rows would make are not counted, so drain those first.</remarks>
    public static Layout Plan(Manifest table, int count)
    {
        if (count < 1)
        {
            throw new InvalidOptionException($"The count must be at least 1, not {Units.Count(count)}.");
        }

        var old = table.Layout;
        old.RequireUnbroken();
        if (old.Scheme.Nesting is { } nesting)
        {
            throw new InvalidOptionException(
                $"The table is partitioned by {nesting.Outer.Text} and then by {nesting.Inner.Text}, and coalesce "
                    + "does not join the partitions of two levels. Use repartition: with a lower --count or a larger "
                    + "band for fewer in each, or with --then-by none for one level."
            );
        }

        var options = old.Options with { Band = null };
        var cells = table.Cells.ToList();
        if (count >= cells.Count)
        {
            return new Layout(old.Generation, old.Scheme, options, KeepPieces(table, cells, count - cells.Count));
        }

        if (old.Scheme.Schema.HasPartitionColumns())
        {
            throw new InvalidOptionException(
                $"A file holds one value of the table's partition columns, {OuterLevel.Names(old.Scheme.Schema)}, "
                    + $"and there are {Units.Count(cells.Count, "value")}. Give at least that count."
            );
        }

        var scheme = old.Scheme.IsCoalesced ? old.Scheme : CoalescedScheme.Over(old.Scheme, old.Cells);
        var unions = scheme.Unions!.Join([.. EvenRuns(cells.Count, count).Select(run => cells[run])]);
        return new Layout(old.Generation, scheme, options, unions.ToDictionary(cell => cell, _ => CellNote.None));
    }

    /// <summary>Cuts the positions of some items into runs whose lengths differ by one at most.</summary>
    private static IEnumerable<Range> EvenRuns(int items, int runs)
    {
        return Enumerable.Range(0, runs).Select(run => Start(run)..Start(run + 1));

        int Start(long run) => (int)(run * items / runs);
    }

    /// <summary>
    /// Every cell stays a partition, and up to <paramref name="spare"/> more partitions go to pieces. The starts of
    /// pieces that are kept are spread evenly over the present ones, and noted as breaks.
    /// </summary>
    private static Dictionary<string, CellNote> KeepPieces(Manifest table, List<string> cells, int spare)
    {
        var starts = cells.SelectMany(cell => table.PiecesOf(cell).Skip(1), (_, piece) => piece[0]).ToList();

        // The starts cut the rows into stretches. Those are joined into runs, and each run but the first keeps a start.
        var runs = EvenRuns(starts.Count + 1, Math.Min(spare, starts.Count) + 1);
        var kept = runs.Skip(1).Select(run => starts[run.Start.Value - 1]);

        var notes = table.Layout.Cells.ToDictionary(cell => cell, _ => CellNote.None);
        foreach (var files in kept.GroupBy(file => file.Region.Cell))
        {
            notes[files.Key] = table.Layout.NoteOf(files.Key) with
            {
                RefusedMerges = null,
                Breaks = [.. files.Select(FileOrder.Stem)],
            };
        }

        return notes;
    }
}
