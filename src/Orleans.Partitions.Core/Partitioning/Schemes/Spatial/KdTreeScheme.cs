using Apache.Arrow.Types;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Cuts at the median of each column in turn, and numbers the cells from left to right.</summary>
internal sealed class KdTreeScheme : TreeScheme<KdShape>
{
    private const int MostAxes = 8;

    private KdTreeScheme(SchemeSpec spec, PointColumns place)
        : base(spec.Name, spec.Schema, place, new KdShape(Box.Everything(place.Axes))) { }

    /// <summary>Null unless the columns are a place in space.</summary>
    public override CoordinateSystem? Coordinates =>
        Place.Axes == 3 && !KeyTypes.Any(type => type is Date32Type or TimestampType) ? Place.System : null;

    // A fourth column is one more axis, unless a coordinate system says that the first three are all of space.
    public static KdTreeScheme Create(SchemeSpec spec) =>
        new(
            spec,
            spec.KeyColumns() switch
            {
                var columns when spec.Options.Coordinates is { } system => PointColumns.InSpace(
                    spec.Schema,
                    columns,
                    system
                ),
                { Count: <= MostAxes } columns => PointColumns.OnAxes(spec.Schema, columns),
                var columns => throw new InvalidOptionException(
                    $"A kdtree takes at most {MostAxes} columns, not {columns.Count}. Name those that queries filter on most."
                ),
            }
        );

    public override int Compare(string? x, string? y) => string.CompareOrdinal(x, y);

    public override async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken) =>
        new(
            this,
            await MedianSurvey.DivideAsync(
                TreeCell.Root,
                request.Count ?? 1,
                request.MaxRows,
                new PointPasses(request.Keys, Place, cancellationToken)
            )
        );

    public override async Task<IReadOnlyList<PlannedCell>> SplitAsync(
        string cell,
        int cellCount,
        KeySource keys,
        long maxRows,
        CancellationToken cancellationToken
    )
    {
        var points = new PointPasses(keys, Place, cancellationToken);
        List<PlannedCell> ahead = [];
        if (KdHeadroom.IsDue(cell, cellCount))
        {
            (cell, ahead) = KdHeadroom.Reserve(cell, ShapeOf(cell), (await points.MeasureAsync()).Bounds, cellCount);
        }

        return [.. await MedianSurvey.DivideAsync(cell, count: 1, maxRows, points), .. ahead];
    }

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new PointRouter(Place, cells, new KdFinder(cells));
}
