using System.Collections.Immutable;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>The cells that may need a split, a merge or a compaction. The planner looks at no others.</summary>
/// <remarks>
/// Under one level that is every cell. Under two, an outer cell is closed while its files call for no such step. It is
/// not looked at again until a commit changes it, so years of past days cost a plan nothing.
/// </remarks>
internal sealed class OpenCells
{
    private readonly Layout _layout;
    private readonly List<string>? _listed;

    /// <param name="table">The table.</param>
    /// <param name="suspects">The outer cells that may be open, or null if any may be.</param>
    public OpenCells(Manifest table, IEnumerable<string>? suspects)
    {
        _layout = table.Layout;
        Placed = table.Placed;
        if (_layout.Scheme.Nesting is null)
        {
            return;
        }

        _listed =
        [
            .. (suspects ?? NestedCell.OuterCellsOf(_layout.Cells))
                .Select(outer => NestedCells.ListedIn(outer, _layout.Cells).ToList())
                .Where(cells => !IsClosed(table, cells))
                .SelectMany(cells => cells),
        ];
        OuterCells = [.. NestedCell.OuterCellsOf(_listed)];
        Placed = _listed.Where(table.Placed.ContainsKey).ToDictionary(cell => cell, cell => table.Placed[cell]);
    }

    /// <summary>The outer cells that are open.</summary>
    public ImmutableHashSet<string> OuterCells { get; } = [];

    /// <summary>The open cells that the layout lists, in order.</summary>
    public ImmutableSortedSet<string> Listed =>
        field ??= _listed?.ToImmutableSortedSet(_layout.Scheme.Cells) ?? _layout.Cells;

    /// <summary>The files of each open cell that has any.</summary>
    public IReadOnlyDictionary<string, FileSet> Placed { get; }

    /// <summary>The merged cells that were written before and came out too large.</summary>
    public static IEnumerable<string> RefusedMerges(Layout layout, IEnumerable<string> cells) =>
        cells.SelectMany(cell => layout.NoteOf(cell).RefusedMerges ?? []);

    /// <summary>Whether each partition of an outer cell is one tidy file, and none can merge.</summary>
    private static bool IsClosed(Manifest table, List<string> cells)
    {
        var layout = table.Layout;
        if (!cells.TrueForAll(IsTidy))
        {
            return false;
        }

        if (layout.Band is not { HasMinimum: true } band || !layout.Scheme.IsDivisible || cells.Count < 2)
        {
            return true;
        }

        var search = new MergeSearch(layout.Scheme.Cells, band, cell => SizeOf(cell), RefusedMerges(layout, cells));
        return search.Find(cells.ToImmutableSortedSet(layout.Scheme.Cells)).Count == 0;

        (long Rows, long Bytes) SizeOf(string cell) =>
            table.Placed.GetValueOrDefault(cell) is { } set ? (set.Rows, set.Bytes) : (0, 0);

        bool IsTidy(string cell) =>
            table.Placed.GetValueOrDefault(cell) is not { } set
            || (!SplitPlanner.NeedsSurvey(layout, set) && table.PiecesOf(cell).All(IsOneTidyFile));

        bool IsOneTidyFile(IReadOnlyList<DataFile> piece) =>
            piece is [{ DeadRows: 0 } file] && layout.Band?.IsAbove(file.Rows, file.Bytes) != true;
    }
}
