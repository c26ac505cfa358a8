using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance.Tiers;

/// <summary>Chooses the groups that a drain of the root, or of a group, puts its rows in.</summary>
/// <remarks>
/// A cell that already has a group further down keeps it. So a group goes on filling though the cells around it split
/// and merge, and no row overtakes an older one on the way to their cell.
/// </remarks>
internal sealed class GroupCutter
{
    private readonly CellLine _line;
    private readonly CellRun _source;
    private readonly Stretch _reach;

    /// <summary>The groups with files that the drain must go through, in order. No two share a cell.</summary>
    private readonly List<(CellRun Run, Stretch Cells)> _present = [];

    /// <param name="line">The table's cells.</param>
    /// <param name="groups">The groups that have files.</param>
    /// <param name="source">What is drained.</param>
    /// <param name="reach">The cells that its rows go to.</param>
    public GroupCutter(CellLine line, IEnumerable<CellRun> groups, CellRun source, Stretch reach)
    {
        (_line, _source, _reach) = (line, source, reach);
        var sourceCells = line.Overlapping(source);
        var below = groups.Where(group => group.Tier > source.Tier);
        foreach (var group in below.OrderBy(group => group.Tier).ThenBy(group => group.From, StringComparer.Ordinal))
        {
            var cells = line.Inside(group);
            if (
                cells.Count > 0
                && cells.Overlaps(sourceCells)
                && !_present.Exists(taken => taken.Cells.Overlaps(cells))
            )
            {
                _present.Add((group, cells));
            }
        }

        _present.Sort((x, y) => x.Cells.Start - y.Cells.Start);
    }

    /// <summary>The groups that have files already. The rows of all other cells go straight to them.</summary>
    public List<Region> Present() => _present.ConvertAll(group => Region.Of(group.Run));

    /// <summary>The groups of the next tier: those that have files, and new ones for the cells between them.</summary>
    /// <param name="count">About how many groups the reach is cut into.</param>
    /// <param name="isGrowing">
    /// Whether the reach gains a few cells at its end with each drain. They get a group once there are enough for one.
    /// </param>
    public List<Region> NextTier(int count, bool isGrowing = false)
    {
        var size = (double)_reach.Count / count;
        var runs = new List<CellRun>();
        var start = _reach.Start;
        foreach (var (run, cells) in _present.Where(group => group.Run.Tier == _source.Tier + 1))
        {
            runs.AddRange(Cut(new Stretch(start, Math.Min(cells.Start, _reach.End)), size));
            runs.Add(run);
            start = Math.Max(start, cells.End);
        }

        if (!isGrowing || _reach.End - start >= size)
        {
            runs.AddRange(Cut(new Stretch(start, _reach.End), size));
        }

        return runs.ConvertAll(Region.Of);
    }

    /// <summary>Cuts some cells into equal runs of about that many.</summary>
    private IEnumerable<CellRun> Cut(Stretch cells, double size)
    {
        var count = cells.Count <= 0 ? 0 : Math.Max(1, (int)Math.Round(cells.Count / size));
        for (var run = 0L; run < count; run++)
        {
            var start = cells.Start + (int)(run * cells.Count / count);
            var end = cells.Start + (int)((run + 1) * cells.Count / count);

            // The ends of the line are left open, for the implicit cells that have yet to appear there.
            yield return _source with
            {
                Tier = _source.Tier + 1,
                From = start == 0 ? "" : _line[start],
                Before = end == _line.Count ? "" : _line[end],
            };
        }
    }
}
