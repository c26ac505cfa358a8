using System.Collections.Immutable;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// Finds the merges that a band asks for. A cell below the minimum joins its neighbours wherever their sizes add up to
/// no more than the maximum. That is repeated until nothing changes, before any row moves, so that the rows of many
/// small cells are rewritten only once.
/// </summary>
/// <param name="space">Says which cells are neighbours.</param>
/// <param name="band">The band.</param>
/// <param name="sizeOf">A cell's size, or null if it must be left alone.</param>
/// <param name="refused">Merged cells that were written before and came out too large.</param>
internal sealed class MergeSearch(
    CellSpace space,
    SizeBand band,
    Func<string, (long Rows, long Bytes)?> sizeOf,
    IEnumerable<string> refused
)
{
    private readonly HashSet<string> _tried = [.. refused];
    private readonly Dictionary<string, PlannedMerge> _merged = [];

    public IReadOnlyCollection<PlannedMerge> Find(ImmutableSortedSet<string> cells)
    {
        if (space is NestedCells nested)
        {
            var byOuterCell = cells.Select(NestedCell.Parse).GroupBy(cell => cell.Outer, cell => cell.Inner);
            var refusedIn = _tried.Select(NestedCell.Parse).ToLookup(cell => cell.Outer, cell => cell.Inner);
            return [.. byOuterCell.SelectMany(outer => FindWithin(outer, nested.Inner, refusedIn[outer.Key]))];
        }

        var gone = new HashSet<string>();
        foreach (var small in cells.Where(IsSmall).ToList())
        {
            var cell = small;
            while (!gone.Contains(cell) && IsSmall(cell) && FirstMerge(cell, cells) is var (merge, parts))
            {
                cells = cells.Except(parts).Add(merge.Cell);
                gone.UnionWith(parts);
                cell = merge.Cell;
            }
        }

        return _merged.Values;
    }

    /// <summary>The merges among the inner cells of one outer cell. None crosses into another.</summary>
    private IEnumerable<PlannedMerge> FindWithin(
        IGrouping<string, string> outer,
        CellSpace inner,
        IEnumerable<string> refusedInner
    )
    {
        var search = new MergeSearch(inner, band, cell => sizeOf(Whole(cell)), refusedInner);
        return search
            .Find(outer.ToImmutableSortedSet(inner))
            .Select(merge => merge with { Cell = Whole(merge.Cell), Members = merge.Members.ConvertAll(Whole) });

        string Whole(string cell) => NestedCell.Join(outer.Key, cell);
    }

    private (long Rows, long Bytes)? SizeOf(string cell) =>
        _merged.TryGetValue(cell, out var merge) ? (merge.Rows, merge.Bytes) : sizeOf(cell);

    private bool IsSmall(string cell) => SizeOf(cell) is var (rows, bytes) && band.IsBelow(rows, bytes);

    private (PlannedMerge Merge, IReadOnlyList<string> Parts)? FirstMerge(string cell, ImmutableSortedSet<string> cells)
    {
        // A parent's size does not depend on how it is divided, so no parent is tried twice.
        foreach (var parent in space.Parents(cell, cells).Where(_tried.Add))
        {
            var parts = space.Overlapping(parent, cells);
            var sizes = parts.Select(SizeOf).ToList();
            var rows = sizes.Sum(size => size?.Rows ?? 0);
            var bytes = sizes.Sum(size => size?.Bytes ?? 0);
            if (parts.Count > 1 && !sizes.Contains(null) && !band.IsAbove(rows, bytes))
            {
                var merge = new PlannedMerge(parent, TakeMembers(parts), rows, bytes);
                _merged[parent] = merge;
                return (merge, parts);
            }
        }

        return null;
    }

    /// <summary>The real cells that the parts are made of. A part that is itself a planned merge is dropped.</summary>
    private List<string> TakeMembers(IReadOnlyList<string> parts)
    {
        var lists = parts
            .Select(part => _merged.Remove(part, out var merge) ? merge.Members : [part])
            .OrderByDescending(list => list.Count)
            .ToList();

        // The others are added to the longest list, so that a run of n cells is not copied n times.
        lists[0].AddRange(lists.Skip(1).SelectMany(list => list));
        return lists[0];
    }
}
