using System.Globalization;
using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>
/// Shells around the origin. Each holds its inner edge, and the last has no outer one. An edge is spelt as the hex of its
/// bits, which sorts as the distances do.
/// </summary>
internal sealed class OnionScheme : IntervalScheme
{
    private readonly PointColumns _place;

    public OnionScheme(SchemeSpec spec)
        : base(spec.Name, spec.Schema, spec.KeyColumns()) =>
        _place = PointColumns.InSpace(Schema, Columns, spec.Options.Coordinates);

    public override CoordinateSystem? Coordinates => _place.System;

    public override string Describe(string cell) =>
        RangeWords.Of("r", Inner(cell), Outer(cell), Numbers.Brief) ?? RangeWords.Everywhere;

    public override async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        var points = new PointPasses(request.Keys, _place, cancellationToken) { IsRadial = true };
        if (request.Count is not { } count)
        {
            return new CellPlan(this, await DivideAsync(Everything, request.MaxRows, points));
        }

        // spark3D's edges are these products, which can differ in the last bit from a division of each radius.
        var thickness = (await points.MeasureAsync()).Bounds.High[0] / count;
        var edges = Enumerable
            .Range(1, count - 1)
            .Select(shell => shell * thickness)
            .Where(edge => edge > 0)
            .Distinct();
        return new CellPlan(this, [.. Cut(Everything, edges.Select(Spell)).Select(cell => new PlannedCell(cell))]);
    }

    public override Task<IReadOnlyList<PlannedCell>> SplitAsync(
        string cell,
        int cellCount,
        KeySource keys,
        long maxRows,
        CancellationToken cancellationToken
    ) => DivideAsync(cell, maxRows, new PointPasses(keys, _place, cancellationToken) { IsRadial = true });

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new PointRouter(_place, cells, new ShellFinder([.. cells.Skip(1).Select(Inner)]));

    public override void Validate(
        IReadOnlyList<IArrowArray> keys,
        int rows,
        long firstRow,
        Partitioners partitioners
    ) => _place.ReadChecked(keys, firstRow).Dispose();

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        using var points = _place.Read(keys);
        return points.FindUnplaced() is null
            && Box.Cube(1, Inner(cell), Outer(cell)).Encloses(points.Radial().Bounds());
    }

    public override IExtentBuilder NewExtent() => new ExtentBuilder(_place, isRadial: true);

    /// <summary>A shell's corners are its two radii.</summary>
    public override Func<string, (double[] Low, double[] High)?> Corners(IEnumerable<string> extents)
    {
        var far = ExtentBuilder.UnionOf(extents, _place).Far;
        return cell =>
            ([Math.Max(0, Inner(cell))], [double.IsFinite(Outer(cell)) ? Outer(cell) : Math.Max(far, Inner(cell))]);
    }

    // Shells are a k-d tree on one axis, with the tree forgotten so that any two neighbours can merge.
    private static async Task<IReadOnlyList<PlannedCell>> DivideAsync(string cell, long? maxRows, PointPasses points)
    {
        var leaves = await MedianSurvey.DivideAsync(TreeCell.Root, count: 1, maxRows, points);
        var edges = leaves
            .Skip(1)
            .Select(leaf => KdShape.Parse(TreeCell.Cuts(leaf.Cell)[TreeCell.Path(leaf.Cell).LastIndexOf('1')]).At);
        return [.. leaves.Zip(Cut(cell, edges.Select(Spell)), (leaf, shell) => leaf with { Cell = shell })];
    }

    private static string Spell(double edge) =>
        BitConverter.DoubleToInt64Bits(edge).ToString("x16", CultureInfo.InvariantCulture);

    private static double Inner(string cell) => Edge(Low(cell), double.NegativeInfinity);

    private static double Outer(string cell) => Edge(High(cell), double.PositiveInfinity);

    private static double Edge(ReadOnlySpan<char> hex, double open) =>
        hex.IsEmpty
            ? open
            : BitConverter.Int64BitsToDouble(
                long.Parse(hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture)
            );

    private sealed class ShellFinder(double[] edges) : ICellFinder
    {
        public void Find(Points points, Span<int> cells)
        {
            var distances = points.FromOrigin;
            for (var row = 0; row < distances.Length; row++)
            {
                var found = edges.AsSpan().BinarySearch(distances[row]);
                cells[row] = found >= 0 ? found + 1 : ~found;
            }
        }
    }
}
