using System.Globalization;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Server.StatusPage;

/// <summary>Some of a shell's points, as seen from the origin.</summary>
internal sealed record SkySample(PartitionDescription Shell, IReadOnlyList<Direction> Points)
{
    private const double Radius = 170;

    public void Write(Html html)
    {
        html.Add(
            $"<section id='sky'><h2>The sky of shell {Shell.Index}</h2>"
                + $"<svg viewBox='-500 {-Radius - 4} 1000 {(2 * Radius) + 8}' role='img' aria-label='Sky map'>"
        );
        html.Add($"<ellipse class='globe' rx='{2 * Radius}' ry='{Radius}'/>");
        var steps = Enumerable.Range(-18, 37).Select(step => step / 18.0).ToList();
        for (var line = -2; line <= 2; line++)
        {
            var latitude = line * Math.PI / 6;
            var longitude = line * Math.PI / 3;
            WriteGridLine(html, steps.Select(step => new Direction(latitude, step * Math.PI)));
            WriteGridLine(html, steps.Select(step => new Direction(step * Math.PI / 2, longitude)));
        }

        html.Add($"<path class='stars' d='{string.Concat(Points.Select(point => $"M{SvgPoint(point)}h0"))}'/></svg>");
        html.Add(
            $"<p class='legend'><span>{Units.Count(Points.Count)} of the {Units.Count(Shell.Rows, "point")} "
                + $"in {Shell.Region}.</span>"
                + $"<span>Equal areas, with +z at the top and +x in the middle.</span></p></section>"
        );
    }

    private static void WriteGridLine(Html html, IEnumerable<Direction> along) =>
        html.Add($"<polyline class='grid' points='{string.Join(' ', along.Select(SvgPoint))}'/>");

    private static string SvgPoint(Direction direction)
    {
        var (x, y) = direction.Project();
        return string.Create(CultureInfo.InvariantCulture, $"{x * Radius:0.#},{-y * Radius:0.#}");
    }
}
