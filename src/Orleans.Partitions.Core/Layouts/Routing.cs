using System.Text.Json;
using Apache.Arrow;
using Orleans.Partitions.Custom;
using Orleans.Partitions.Schemes;

namespace Orleans.Partitions.Layouts;

/// <summary>How one write places its rows.</summary>
/// <param name="Layout">The table's layout for a load. For a step of maintenance, only the cells that its rows can go to.</param>
internal sealed record Routing(Layout Layout)
{
    public Turn Turn { get; init; }

    /// <summary>The rows that make one piece of an indivisible cell.</summary>
    public long? PieceRows { get; init; }

    /// <summary>The cell that all the rows are known to belong in, so that no key need be read.</summary>
    public string? OnlyCell { get; init; }

    public static Routing Parse(string text, Schema schema)
    {
        var json = JsonElement.Parse(text);
        return new Routing(Layout.Read(json.Map("layout", domain => domain.GetString()!)!, schema))
        {
            Turn = new Turn(json.Number("dealt") ?? 0, json.Number("rows")),
            PieceRows = json.Number("pieceRows"),
            OnlyCell = json.Text("onlyCell"),
        };
    }

    public string ToJson() =>
        Json.Object(json =>
        {
            json.Put<string?>("layout", Layout.ChangesFrom(null), json.WriteStringValue);
            json.Put("dealt", Turn.Dealt);
            json.Put("rows", Turn.Rows);
            json.Put("pieceRows", PieceRows);
            json.Put("onlyCell", OnlyCell);
        });

    public Router CreateRouter(Partitioners partitioners) =>
        new(
            OnlyCell is null
                ? Layout.Scheme.CreateRouter([.. Layout.Cells], Turn, partitioners)
                : new OneCell(OnlyCell),
            Layout.Generation
        );

    /// <summary>The rows after which a writer starts the region's next file. Null keeps them in one.</summary>
    public long? RowsPerFile(Region region) => !region.IsRoot && Layout.IsIndivisible(region.Cell) ? PieceRows : null;

    private sealed class OneCell(string cell) : CellRouter([cell])
    {
        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots) => slots.Clear();
    }
}

/// <summary>Finds each row's region. Many threads may use one at once.</summary>
internal sealed class Router(CellRouter cells, int generation)
{
    private readonly SlotMap<Region> _regions = new(cells, cell => new Region(generation, cell));

    /// <param name="keys">The scheme's columns, which may be dictionaries.</param>
    /// <param name="rows">Their length.</param>
    /// <param name="firstRow">The number of the first row in its write, from 0.</param>
    /// <param name="slots">Receives each row's place in the result.</param>
    /// <returns>The regions by slot. A slot keeps its region, and the list is the same one until implicit cells are added.</returns>
    /// <exception cref="InvalidInputException">A key has no region.</exception>
    public IReadOnlyList<Region> Route(IReadOnlyList<IArrowArray> keys, int rows, long firstRow, Span<int> slots)
    {
        cells.Route(keys, firstRow, slots[..rows]);
        return _regions.Current();
    }
}
