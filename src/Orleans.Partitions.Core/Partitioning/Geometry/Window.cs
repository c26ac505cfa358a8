namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>
/// A part of space to search. As in spark3D, it holds its inner and lower edges and not its outer and upper ones.
/// </summary>
internal abstract class Window
{
    private const string Forms = "point:x,y,z, sphere:x,y,z,r, shell:x,y,z,r0,r1 or box:x0,y0,z0,x1,y1,z1";

    public static Window Parse(string text)
    {
        var parts = text.Split(':', 2, StringSplitOptions.TrimEntries);
        var numbers = parts.Length == 2 ? DoubleText.TryParse(parts[1]) : null;
        return (parts[0].ToLowerInvariant(), numbers) switch
        {
            ("box", { Length: 6 }) when Box.Of(numbers).IsEmpty => throw Wrong("has a low corner above its high one"),
            ("box", { Length: 6 }) => new BoxWindow(Box.Of(numbers)),
            (_, { Length: >= 3 }) when !Point.Of(numbers).IsFinite => throw Wrong("has a centre that is not finite"),
            ("point", { Length: 3 }) => new PointWindow(Point.Of(numbers)),
            ("sphere", [_, _, _, < 0]) => throw Wrong("has a negative radius"),
            ("sphere", [_, _, _, var outer]) => new ShellWindow(Point.Of(numbers), 0, outer),
            ("shell", [_, _, _, >= 0 and var r0, var r1]) when r0 <= r1 => new ShellWindow(Point.Of(numbers), r0, r1),
            ("shell", { Length: 5 }) => throw Wrong("needs radii with 0 <= r0 <= r1"),
            _ => throw Wrong("cannot be read"),
        };

        InvalidOptionException Wrong(string fault) => new($"The window '{text}' {fault}. Write {Forms}.");
    }

    /// <summary>False when no row in the extent can touch the window.</summary>
    /// <remarks>Each test is written so that a NaN, which comes from unbounded extents, rules nothing out.</remarks>
    public abstract bool MayTouch(Extent extent);

    /// <summary>The rows that touch the window, in order.</summary>
    public int[] Select(Points points)
    {
        List<int> rows = [];
        var x = points[0];
        var y = points[1];
        var z = points[2];
        var radii = points.Radii;
        for (var row = 0; row < points.Count; row++)
        {
            var centre = new Point(x[row], y[row], z[row]);
            var radius = radii.IsEmpty ? 0 : radii[row];
            if (Touches(centre, radius) && centre.IsFinite && radius >= 0)
            {
                rows.Add(row);
            }
        }

        return [.. rows];
    }

    protected abstract bool Touches(Point centre, double radius);

    private sealed class PointWindow(Point point) : Window
    {
        public override bool MayTouch(Extent extent) => !(extent.DistanceTo(point) > extent.Radius);

        protected override bool Touches(Point centre, double radius) =>
            radius > 0 ? centre.DistanceTo(point) <= radius : centre == point;
    }

    private sealed class ShellWindow(Point middle, double inner, double outer) : Window
    {
        public override bool MayTouch(Extent extent)
        {
            var isAllOutside = extent.DistanceTo(middle) - extent.Radius >= outer;
            var isAllInHollow = extent.DistanceAcross(middle) + extent.Radius < inner;
            return !isAllOutside && !isAllInHollow;
        }

        protected override bool Touches(Point centre, double radius)
        {
            var distance = centre.DistanceTo(middle);
            return distance - radius < outer && distance + radius >= inner;
        }
    }

    private sealed class BoxWindow(Box box) : Window
    {
        public override bool MayTouch(Extent extent) => !(extent.DistanceTo(box) > extent.Radius);

        protected override bool Touches(Point centre, double radius) =>
            radius > 0
                ? centre.DistanceTo(box) <= radius
                : Holds(centre.X, 0) && Holds(centre.Y, 1) && Holds(centre.Z, 2);

        private bool Holds(double value, int axis) => box.Low[axis] <= value && value < box.High[axis];
    }
}
