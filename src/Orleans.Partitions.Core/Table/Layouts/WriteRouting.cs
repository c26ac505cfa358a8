using System.Text.Json;
using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>How one write places its rows.</summary>
/// <param name="Layout">
/// For a load, the table's layout. For a step of maintenance, a layout of only the cells that its rows can go to.
/// </param>
internal sealed record WriteRouting(Layout Layout)
{
    public WritePosition Position { get; init; }

    /// <summary>How many rows make one piece of an indivisible cell.</summary>
    public long? PieceRows { get; init; }

    /// <summary>The cell that all the rows are known to belong in, so that no key need be read.</summary>
    public string? OnlyCell { get; init; }

    /// <summary>The region that takes every row, whether or not the layout has it, as when a file is copied.</summary>
    public Region? OnlyRegion { get; init; }

    /// <inheritdoc cref="Maintenance.Step.Into"/>
    public IReadOnlyList<Region> Into { get; init; } = [];

    /// <summary>A routing that carries the layout's scheme and options, and none of its cells.</summary>
    public static WriteRouting WithoutCells(Layout layout) =>
        new(new Layout(layout.Generation, layout.Scheme.Underlying, layout.Options, []));

    public static WriteRouting Parse(string text, Schema schema)
    {
        var json = JsonElement.Parse(text);
        return new WriteRouting(Layout.Read(json.Map("layout", domain => domain.GetString()!)!, schema))
        {
            Position = new WritePosition(json.Number("dealt") ?? 0, json.Number("rows")),
            PieceRows = json.Number("pieceRows"),
            OnlyCell = json.Text("onlyCell"),
            OnlyRegion = json.Text("onlyRegion") is { } only ? Region.Parse(only) : null,
            Into = json.List("into", region => Region.Parse(region.GetString())) ?? [],
        };
    }

    public string ToJson() =>
        JsonFields.Object(json =>
        {
            json.Put<string?>("layout", Layout.ChangesFrom(null), json.WriteStringValue);
            json.Put("dealt", Position.RowsBefore);
            json.Put("rows", Position.Rows);
            json.Put("pieceRows", PieceRows);
            json.Put("onlyCell", OnlyCell);
            json.Put("onlyRegion", OnlyRegion?.ToString());
            json.Put("into", [.. Into.Select(region => region.ToString())]);
        });

    public RegionRouter CreateRouter(Partitioners partitioners)
    {
        if (OnlyRegion is { } region)
        {
            return new RegionRouter(new OneCellRouter(region.Cell), _ => region);
        }

        var cells = OnlyCell is null
            ? Layout.Scheme.Routing.CreateRouter(Layout.Cells, Position, partitioners)
            : new OneCellRouter(OnlyCell);
        return Into.Count == 0
            ? new RegionRouter(cells, Layout.RegionOf)
            : new RegionRouter(new GroupRouter(cells, new GroupFinder(Layout, Into)), Region.Parse);
    }

    /// <summary>The rows after which a writer starts the region's next file. Null keeps them in one.</summary>
    public long? RowsPerFile(Region region) =>
        PieceRows is not null && !region.HoldsAppends && Layout.IsIndivisible(region.Cell) ? PieceRows : null;

    private sealed class OneCellRouter(string cell) : CellRouter([cell])
    {
        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots) => slots.Clear();
    }
}
