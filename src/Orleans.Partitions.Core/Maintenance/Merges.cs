using System.Collections.Immutable;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// Finds what the minimum asks for: a cell below it joins its neighbours wherever their sizes add up to no more than the
/// maximum. That is repeated on paper until nothing changes, so the rows of many small cells are rewritten once.
/// </summary>
/// <param name="space">Says which cells are neighbours.</param>
/// <param name="band">The band.</param>
/// <param name="sizeOf">A cell's size, or null if it must be left alone.</param>
/// <param name="refused">Cells that have been tried and came out too large.</param>
internal sealed class Merges(
    CellSpace space,
    SizeBand band,
    Func<string, (long Rows, long Bytes)?> sizeOf,
    IEnumerable<string> refused
)
{
    private readonly HashSet<string> _tried = [.. refused];
    private readonly Dictionary<string, Merge> _merged = [];

    public IReadOnlyCollection<Merge> Find(ImmutableSortedSet<string> cells)
    {
        var small = new Queue<string>(cells.Where(IsSmall));
        var gone = new HashSet<string>();
        while (small.TryDequeue(out var cell))
        {
            while (!gone.Contains(cell) && IsSmall(cell) && FirstMerge(cell, cells) is var (merge, parts))
            {
                cells = cells.Except(parts).Add(merge.Cell);
                gone.UnionWith(parts);
                cell = merge.Cell;
            }
        }

        return _merged.Values;
    }

    private (long Rows, long Bytes)? SizeOf(string cell) =>
        _merged.TryGetValue(cell, out var merge) ? (merge.Rows, merge.Bytes) : sizeOf(cell);

    private bool IsSmall(string cell) => SizeOf(cell) is var (rows, bytes) && band.IsBelow(rows, bytes);

    private (Merge Merge, IReadOnlyList<string> Parts)? FirstMerge(string cell, ImmutableSortedSet<string> cells)
    {
        // What a parent holds does not depend on how it is divided, so none is worth a second look.
        foreach (var parent in space.Parents(cell, cells).Where(_tried.Add))
        {
            var parts = space.Overlapping(parent, cells);
            var sizes = parts.Select(SizeOf).ToList();
            var (rows, bytes) = (sizes.Sum(size => size?.Rows ?? 0), sizes.Sum(size => size?.Bytes ?? 0));
            if (parts.Count > 1 && !sizes.Contains(null) && !band.IsAbove(rows, bytes))
            {
                return (_merged[parent] = new Merge(parent, TakeMembers(parts), rows, bytes), parts);
            }
        }

        return null;
    }

    // The longest list takes in the others, so that a run of n cells is not copied n times.
    private List<string> TakeMembers(IReadOnlyList<string> parts)
    {
        var lists = parts
            .Select(part => _merged.Remove(part, out var merge) ? merge.Members : [part])
            .OrderByDescending(list => list.Count)
            .ToList();
        lists[0].AddRange(lists.Skip(1).SelectMany(list => list));
        return lists[0];
    }
}
