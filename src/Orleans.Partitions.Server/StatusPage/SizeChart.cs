using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Server.StatusPage;

/// <summary>The partitions' sizes, in order, against the band. Past a few hundred, neighbours share a bar.</summary>
internal static class SizeChart
{
    private const int MostBars = 250;
    private const double Left = 78,
        Width = 912,
        Top = 10,
        Height = 190,
        WidestBar = 90;

    public static void Write(Html html, TableDescription table)
    {
        if (table.Partitions.Count == 0)
        {
            return;
        }

        var band = table.Band ?? new SizeBand();
        var inRows = (band.MinRows ?? band.MaxRows) is not null;
        if (!inRows || (band.MinBytes ?? band.MaxBytes) is not null)
        {
            Write(
                html,
                table.Partitions,
                new Measure("Size", partition => partition.Bytes, Units.Size, band.MinBytes, band.MaxBytes)
            );
        }

        if (inRows)
        {
            Write(
                html,
                table.Partitions,
                new Measure("Rows", partition => partition.Rows, Units.Count, band.MinRows, band.MaxRows)
            );
        }
    }

    private static void Write(Html html, IReadOnlyList<PartitionDescription> partitions, Measure measure)
    {
        // A band far above the data would flatten every bar, so it is then left off the scale.
        var largest = Math.Max(partitions.Max(measure.Of), 1);
        var sides = new[] { measure.Min, measure.Max }.OfType<long>().Where(side => side / 8 <= largest).ToList();
        var top = sides.Append(largest).Max();
        double Y(long value) => Top + Height - (Height * Math.Min(value, top) / top);

        html.Add(
            $"<section class='sizes'><h2>{measure.Name} by partition</h2><svg viewBox='0 0 1000 224' role='img' aria-label='{measure.Name} of each partition'>"
        );
        if ((measure.Min ?? measure.Max) is not null && !(measure.Min > top))
        {
            var (high, low) = (Y(measure.Max ?? top), Y(measure.Min ?? 0));
            html.Add($"<rect class='band' x='{Left}' y='{high}' width='{Width}' height='{low - high}'/>");
        }

        var lastLabel = double.NegativeInfinity;
        foreach (var tick in sides.Concat(sides.Count == 0 ? [top, top / 2, 0] : [top, 0]).OrderDescending())
        {
            html.Add($"<path class='grid' d='M{Left} {Y(tick)}h{Width}'/>");
            if (Y(tick) - lastLabel >= 13)
            {
                html.Add($"<text x='{Left - 8}' y='{Y(tick) + 4}' text-anchor='end'>{measure.Format(tick)}</text>");
                lastLabel = Y(tick);
            }
        }

        var bars = partitions.Chunk((partitions.Count + MostBars - 1) / MostBars).ToList();
        var step = Math.Min(Width / bars.Count, WidestBar);
        var labelEvery = (int)Math.Ceiling(50 / step);
        foreach (var (position, bar) in bars.Index())
        {
            var (least, most) = (bar.Min(measure.Of), bar.Max(measure.Of));
            var (x, width) = (Left + ((position + 0.1) * step), step * 0.8);
            var words =
                bar.Length == 1
                    ? Tooltip.Of(bar[0])
                    : $"Partitions {bar[0].Index} to {bar[^1].Index}: {measure.Format(least)} to {measure.Format(most)}";
            html.Add(
                $"<g class='{(most > measure.Max ? "above" : most < measure.Min ? "below" : "inside")}'><title>{words}</title>"
            );
            if (most > least)
            {
                html.Add($"<rect class='range' x='{x}' y='{Y(most)}' width='{width}' height='{Y(0) - Y(most)}'/>");
            }

            html.Add($"<rect x='{x}' y='{Y(least)}' width='{width}' height='{Y(0) - Y(least)}'/></g>");
            if (position % labelEvery == 0 && x < Left + Width - 16)
            {
                html.Add(
                    $"<text x='{x + (width / 2)}' y='{Top + Height + 17}' text-anchor='middle'>{bar[0].Index}</text>"
                );
            }
        }

        foreach (var side in sides)
        {
            html.Add($"<path class='limit' d='M{Left} {Y(side)}h{Width}'/>");
        }

        html.Add($"</svg><p class='legend'>");
        WriteLegend(html, partitions, measure);
        if (bars[0].Length > 1)
        {
            html.Add($"<span>A bar is {bars[0].Length} neighbours: solid to the smallest, pale to the largest.</span>");
        }

        html.Add($"</p></section>");
    }

    private static void WriteLegend(Html html, IReadOnlyList<PartitionDescription> partitions, Measure measure)
    {
        if ((measure.Min ?? measure.Max) is null)
        {
            return;
        }

        var above = partitions.Count(partition => measure.Of(partition) > measure.Max);
        var below = partitions.Count(partition => measure.Of(partition) < measure.Min);
        html.Add($"<span><b class='inside'></b>{Units.Count(partitions.Count - above - below)} in the band</span>");
        html.Add(
            $"<span><b class='below'></b>{Units.Count(below)} below</span><span><b class='above'></b>{Units.Count(above)} above</span>"
        );
    }

    private sealed record Measure(
        string Name,
        Func<PartitionDescription, long> Of,
        Func<long, string> Format,
        long? Min,
        long? Max
    );
}
