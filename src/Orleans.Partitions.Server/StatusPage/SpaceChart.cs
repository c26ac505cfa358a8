using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Server.StatusPage;

/// <summary>The cells or shells of a spatial table, coloured by load.</summary>
internal static class SpaceChart
{
    private const double Side = 280;
    private const double Margin = 24;

    public static bool HasShells(TableDescription table) =>
        (table.ThenBy ?? table.Scheme).StartsWith("onion:", StringComparison.Ordinal);

    public static void Write(Html html, TableDescription table)
    {
        // The cells of different outer cells lie over each other, so only those of the fullest are drawn.
        var outer = table
            .Partitions.GroupBy(partition => partition.OuterRegion)
            .MaxBy(partitions => partitions.Sum(partition => partition.Rows));
        var cells = (outer ?? Enumerable.Empty<PartitionDescription>())
            .Where(partition =>
                partition is { Low: { Count: > 0 } low, High: { } high } && low.Concat(high).All(double.IsFinite)
            )
            .Select(partition => new DrawnCell(partition, partition.Low!, partition.High!))
            .ToList();
        if (cells.Count == 0)
        {
            return;
        }

        var most = Math.Max(cells.Max(cell => cell.Partition.Rows), 1);
        var heading = $"{(HasShells(table) ? "Shells" : "Cells")} by load{(outer?.Key is { } key ? $", {key}" : "")}";
        html.Add($"<section id='space'><h2>{heading}</h2><div class='views'>");
        if (HasShells(table))
        {
            WriteShells(html, cells, most);
        }
        else
        {
            WriteProjections(html, table, cells, most);
        }

        html.Add($"</div><p class='legend'><span>0 <b class='ramp'></b>{Units.Count(most, "row")}</span>");
        if (cells[0].Low.Count > 2)
        {
            html.Add(
                $"<span>Where cells lie behind each other, the smallest shows, and of equal ones the fullest.</span>"
            );
        }

        html.Add($"</p></section>");
    }

    /// <summary>Draws the cells from one side, or from three if they have three or more dimensions.</summary>
    private static void WriteProjections(Html html, TableDescription table, List<DrawnCell> cells, long most)
    {
        var names = table.Coordinates == CoordinateSystem.Spherical ? ["x", "y", "z"] : table.KeyColumns;
        (int, int?)[] views = cells[0].Low.Count switch
        {
            1 => [(0, null)],
            2 => [(0, 1)],
            _ => [(0, 1), (0, 2), (1, 2)],
        };
        foreach (var (across, up) in views)
        {
            var vertical = up is { } dimension ? Axis.Of(cells, names, dimension) : null;
            WriteView(html, cells, most, Axis.Of(cells, names, across), vertical);
        }
    }

    private static void WriteView(Html html, List<DrawnCell> cells, long most, Axis across, Axis? up)
    {
        const double Bottom = Side + 4;
        html.Add(
            $"<svg viewBox='0 0 {Side + Margin + 4} {Side + Margin + 4}' role='img' aria-label='Cells along "
                + $"{across.Name} and {up?.Name}'>"
        );

        // Large shapes are drawn first, so that smaller ones show on top of them.
        var shapes = cells
            .GroupBy(cell => (Across: across.Span(cell), Up: up?.Span(cell) ?? (Start: 0, Length: Side)))
            .Select(stack => (stack.Key.Across, stack.Key.Up, stack.MaxBy(cell => cell.Partition.Rows)!.Partition))
            .OrderByDescending(shape => shape.Across.Length * shape.Up.Length);
        foreach (var (x, y, partition) in shapes)
        {
            var outline = Outline(Math.Min(x.Length, y.Length));
            html.Add(
                $"<rect class='cell' style='--load:{100 * partition.Rows / most}%;stroke-width:{outline}' "
                    + $"x='{Margin + x.Start}' y='{Bottom - y.Start - y.Length}' width='{x.Length}' "
                    + $"height='{y.Length}'>"
                    + $"<title>{Tooltip.Of(partition)}</title></rect>"
            );
        }

        across.WriteLabels(html, string.Create(CultureInfo.InvariantCulture, $"translate({Margin} {Bottom + 16})"));
        up?.WriteLabels(
            html,
            string.Create(CultureInfo.InvariantCulture, $"translate({Margin - 8} {Bottom}) rotate(-90)")
        );
        html.Add($"</svg>");
    }

    private static void WriteShells(Html html, List<DrawnCell> shells, long most)
    {
        const double Radius = Side / 2;
        var outermost = Math.Max(shells.Max(shell => shell.High[0]), double.Epsilon);
        html.Add(
            $"<svg viewBox='{-Radius - 14} {-Radius - 4} {Side + 28} {Side + 28}' role='img' "
                + $"aria-label='Shells around the origin'>"
        );

        // Each shell is a disc, drawn from the outside in so that a ring of it stays visible. Among shells too thin to
        // tell apart, the fullest is drawn.
        var rings = shells.GroupBy(shell => Math.Ceiling(shell.High[0] / outermost * Radius * 2) / 2);
        foreach (var ring in rings.OrderByDescending(ring => ring.Key))
        {
            var shell = ring.MaxBy(shell => shell.Partition.Rows)!;
            var thickness = (shell.High[0] - shell.Low[0]) / outermost * Radius;
            html.Add(
                $"<circle class='cell' "
                    + $"style='--load:{100 * shell.Partition.Rows / most}%;stroke-width:{Outline(thickness)}' "
                    + $"r='{ring.Key}'><title>{Tooltip.Of(shell.Partition)}</title></circle>"
            );
        }

        html.Add($"<text y='{Radius + 16}' text-anchor='middle'>radius 0 to {outermost:G4}</text></svg>");
    }

    // An outline must not hide a thin cell's colour.
    private static double Outline(double thickness) => Math.Min(0.6, thickness / 12);

    private sealed record DrawnCell(
        PartitionDescription Partition,
        IReadOnlyList<double> Low,
        IReadOnlyList<double> High
    );

    private sealed record Axis(string Name, int Index, double Low, double High)
    {
        public static Axis Of(List<DrawnCell> cells, IReadOnlyList<string> names, int index) =>
            new(names[index], index, cells.Min(cell => cell.Low[index]), cells.Max(cell => cell.High[index]));

        /// <summary>
        /// Where a cell lies along this axis of the drawing, rounded to half a unit and at least that long.
        /// </summary>
        public (double Start, double Length) Span(DrawnCell cell)
        {
            if (High <= Low)
            {
                return (0, Side);
            }

            var (start, end) = (Position(cell.Low[Index]), Position(cell.High[Index]));
            return (start, Math.Max(end - start, 0.5));
        }

        public void WriteLabels(Html html, string transform) =>
            html.Add(
                $"<g transform='{transform}'><text>{Low:G4}</text><text class='name' x='{Side / 2}' "
                    + $"text-anchor='middle'>{Name}</text><text x='{Side}' text-anchor='end'>{High:G4}</text></g>"
            );

        // Each value is halved before subtracting, so that the widest possible box still has a finite width.
        private double Position(double value) =>
            Math.Round(((value / 2) - (Low / 2)) / ((High / 2) - (Low / 2)) * Side * 2) / 2;
    }
}
