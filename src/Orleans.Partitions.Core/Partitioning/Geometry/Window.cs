namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>A part of space to search. As in spark3D, it holds its inner and lower edges and not its outer and upper ones.</summary>
internal abstract class Window
{
    private const string Forms = "point:x,y,z, sphere:x,y,z,r, shell:x,y,z,r0,r1 or box:x0,y0,z0,x1,y1,z1";

    public static Window Parse(string text)
    {
        var parts = text.Split(':', 2, StringSplitOptions.TrimEntries);
        var numbers = parts.Length == 2 ? Numbers.TryParse(parts[1]) : null;
        return (parts[0].ToLowerInvariant(), numbers) switch
        {
            ("box", { Length: 6 }) => Box.Of(numbers) is { IsEmpty: false } box
                ? new BoxWindow(box)
                : throw Wrong("has a low corner above its high one"),
            (_, { Length: >= 3 }) when !Point.Of(numbers).IsFinite => throw Wrong("has a centre that is not finite"),
            ("point", { Length: 3 }) => new PointWindow(Point.Of(numbers)),
            ("sphere", [_, _, _, var outer]) => outer >= 0
                ? new ShellWindow(Point.Of(numbers), 0, outer)
                : throw Wrong("has a negative radius"),
            ("shell", [_, _, _, var inner, var outer]) => inner >= 0 && outer >= inner
                ? new ShellWindow(Point.Of(numbers), inner, outer)
                : throw Wrong("needs radii with 0 <= r0 <= r1"),
            _ => throw Wrong("cannot be read"),
        };

        InvalidOptionException Wrong(string fault) => new($"The window '{text}' {fault}. Write {Forms}.");
    }

    /// <summary>False when no row in the extent can touch the window.</summary>
    public abstract bool MayTouch(Extent extent);

    /// <summary>The rows that touch the window, in order.</summary>
    public int[] Select(Points points)
    {
        List<int> rows = [];
        ReadOnlySpan<double> x = points[0],
            y = points[1],
            z = points[2],
            radii = points.Radii;
        for (var row = 0; row < points.Count; row++)
        {
            var (centre, radius) = (new Point(x[row], y[row], z[row]), radii.IsEmpty ? 0 : radii[row]);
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
        public override bool MayTouch(Extent extent) =>
            !(
                extent.DistanceTo(middle) - extent.Radius >= outer
                || extent.DistanceAcross(middle) + extent.Radius < inner
            );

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
