using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Table.Adopted;

/// <summary>
/// Finds the region of a file in an adopted table from what the log proves of its rows. Another writer's files have no
/// tag for that, and a file that already lies in one cell should need neither a rewrite nor a commit to be placed.
/// </summary>
internal sealed class RegionInference
{
    private readonly Layout _layout;
    private readonly FileValues? _values;
    private readonly SortOrder? _order;
    private readonly Dictionary<string, IReadOnlyList<string>> _innerCells = [];
    private readonly Dictionary<string, CellRouter> _routers = [];

    private RegionInference(Layout layout)
    {
        _layout = layout;
        _values = layout.Scheme.Schema.HasPartitionColumns() ? new FileValues(layout.Scheme.Schema) : null;
        _order = SortOrder.Of(layout);
    }

    /// <summary>Null for a layout under which a file's tag is all that counts.</summary>
    public static RegionInference? Of(Layout layout) =>
        layout is { Options.IsAdopted: true, IsBroken: false } ? new RegionInference(layout) : null;

    public Region RegionOf(DataFile file)
    {
        var hasTag = file.Region.Generation == _layout.Generation || file.Region.Group?.IsIn(_layout) == true;
        if (_values is null)
        {
            return !hasTag && IsInOrder(file) && CellOf(file) is { } cell ? _layout.RegionOf(cell) : file.Region;
        }

        if (_values.CellOf(file) is not { } value)
        {
            return Region.Root;
        }

        // A tag is no proof of the value, since another writer may have changed the partition columns.
        if (file.Region.Generation == _layout.Generation && FirstLevelOf(file.Region.Cell) == value)
        {
            return file.Region;
        }

        return IsInOrder(file) && CellWithin(value, file) is { } within
            ? _layout.RegionOf(within)
            : Region.RootOf(value);
    }

    /// <summary>The least and the greatest key of a file that has no null, as a column of two rows.</summary>
    private static IArrowArray? EndsOf(DataFile file, Scheme scheme)
    {
        var onlyKey = new Schema([scheme.Schema[scheme.Columns[0]]], metadata: null);
        if (FileStatistics.Of(file, onlyKey)[0] is not { Nulls: 0, Min: long min, Max: long max })
        {
            return null;
        }

        var type = scheme.KeyTypes[0];
        var ends = type switch
        {
            Int64Type or TimestampType => new ArrowBuffer.Builder<long>().Append([min, max]).Build(),
            Int32Type or Date32Type => new ArrowBuffer.Builder<int>().Append([(int)min, (int)max]).Build(),
            _ => ArrowBuffer.Empty,
        };
        return ends.IsEmpty
            ? null
            : ArrowArrayFactory.BuildArray(new ArrayData(type, 2, 0, 0, [ArrowBuffer.Empty, ends]));
    }

    private bool IsInOrder(DataFile file) => _order is null || _order.HoldsFor(file);

    private string FirstLevelOf(string cell) => _layout.Scheme.Nesting is null ? cell : NestedCell.Parse(cell).Outer;

    /// <summary>The cell that holds all the rows of a file, in a table with no partition columns.</summary>
    private string? CellOf(DataFile file)
    {
        if (_layout.Scheme.Nesting is not { } nesting)
        {
            return OnlyCell(file, _layout.Scheme, _layout.Cells, place: "");
        }

        return OnlyCell(file, nesting.Outer, cells: [], place: "") is { } outer ? CellWithin(outer, file) : null;
    }

    /// <summary>The cell that holds all the rows of a file whose cell of the first level is known.</summary>
    private string? CellWithin(string outer, DataFile file)
    {
        if (_layout.Scheme.Nesting is not { } nesting)
        {
            return outer;
        }

        if (!_innerCells.TryGetValue(outer, out var cells))
        {
            var listed = NestedCells.ListedIn(outer, _layout.Cells);
            cells = _innerCells[outer] = [.. listed.Select(cell => NestedCell.Parse(cell).Inner)];
        }

        return cells.Count > 0 && OnlyCell(file, nesting.Inner, cells, outer) is { } inner
            ? NestedCell.Join(outer, inner)
            : null;
    }

    /// <param name="file">The file.</param>
    /// <param name="level">A scheme of one level.</param>
    /// <param name="cells">Its cells, unless they are implicit.</param>
    /// <param name="place">The outer cell that they divide, or nothing for the first level.</param>
    private string? OnlyCell(DataFile file, Scheme level, IReadOnlyList<string> cells, string place)
    {
        // A spatial cell's files must have an extent, and some schemes must see a key to accept it.
        if (level.Space is not null || (level.Columns.Count > 0 && !level.RoutesAnyKey))
        {
            return null;
        }

        if (cells is [var only])
        {
            return only;
        }

        if (level is not { IsOrdered: true, Columns.Count: 1 } || EndsOf(file, level) is not { } ends)
        {
            return null;
        }

        if (!_routers.TryGetValue(place, out var router))
        {
            router = _routers[place] = level.Routing.CreateRouter(cells, position: default, Partitioners.None);
        }

        var slots = new int[ends.Length];
        try
        {
            router.Route([ends], firstRow: 0, slots);
        }
        catch (InvalidInputException)
        {
            // The keys need too many cells. The drain of the file reports that.
            return null;
        }

        var cell = router.Cells[slots[0]];
        return slots[0] == slots[1] && !level.InterleavesWithNext(cell) ? cell : null;
    }
}
