using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Cuts space into octants, and numbers the cells as spark3D does: the shallow ones first.</summary>
internal sealed class OctreeScheme : TreeScheme<OctreeShape>
{
    private readonly Box? _box;

    private OctreeScheme(string name, Schema schema, PointColumns place, Box? box)
        : base(name, schema, place, OctreeShape.Root(box ?? Box.Cube(3, 0, 1))) => _box = box;

    public override string? Settings => _box?.ToString();

    public override CoordinateSystem? Coordinates => Place.System;

    public static OctreeScheme Create(SchemeSpec spec) =>
        new(
            spec.Name,
            spec.Schema,
            PointColumns.InSpace(spec.Schema, spec.KeyColumns(), spec.Options.Coordinates),
            spec.Settings is { } stored ? Box.Parse(stored)
                : spec.Options.Box is { } given ? Checked([.. given])
                : null
        );

    public override int Compare(string? x, string? y) =>
        TreeCell.Depth(x!) - TreeCell.Depth(y!) is not 0 and var order ? order : string.CompareOrdinal(x, y);

    public override async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        var points = new PointPasses(request.Keys, Place, cancellationToken);
        var (rows, bounds) = _box is null || request.MaxRows is not null ? await points.MeasureAsync() : (0, _box);
        var scheme = _box is null && rows > 0 ? new OctreeScheme(Name, Schema, Place, bounds) : this;
        var depth = int.Log2(request.Count ?? 1) / 3;
        return new CellPlan(
            scheme,
            request.MaxRows is { } maxRows
                ? await new OctreeSurvey(scheme.Root, points, maxRows, depth).DivideAsync(
                    TreeCell.Root,
                    scheme.Root,
                    rows,
                    bounds
                )
                : [.. FullTree(depth).Select(cell => new PlannedCell(cell))]
        );
    }

    public override async Task<IReadOnlyList<PlannedCell>> SplitAsync(
        string cell,
        int cellCount,
        KeySource keys,
        long maxRows,
        CancellationToken cancellationToken
    )
    {
        var points = new PointPasses(keys, Place, cancellationToken);
        var (rows, bounds) = await points.MeasureAsync();
        return await new OctreeSurvey(Root, points, maxRows, minDepth: 0).DivideAsync(
            cell,
            ShapeOf(cell),
            rows,
            bounds
        );
    }

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new PointRouter(Place, cells, new OctreeFinder(Root, cells));

    private static IEnumerable<string> FullTree(int depth) =>
        depth == 0
            ? [TreeCell.Root]
            : FullTree(depth - 1)
                .SelectMany(cell => TreeCell.Siblings(TreeCell.Child(cell, null, 0), OctreeShape.Children));

    private static Box Checked(double[] corners) =>
        corners.Length == 6 && corners.All(double.IsFinite) && Box.Of(corners) is { IsEmpty: false } box
            ? box
            : throw new InvalidOptionException(
                $"The box {Numbers.Format(corners)} must be six finite numbers, with the low corner first. Write x0,y0,z0,x1,y1,z1."
            );
}
