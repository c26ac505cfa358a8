using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Server.StatusPage;

/// <summary>The partitions' sizes, in order, against the band. Past a few hundred, neighbours share a bar.</summary>
internal static class SizeChart
{
    private const int MostBars = 250;

    // The plot's place and size, in the drawing's units.
    private const double Left = 78;
    private const double Width = 912;
    private const double Top = 10;
    private const double Height = 190;
    private const double WidestBar = 90;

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
        var scale = Scale.Of(partitions, measure);
        var bars = partitions.Chunk((partitions.Count + MostBars - 1) / MostBars).ToList();
        html.Add(
            $"<section class='sizes'><h2>{measure.Name} by partition</h2>"
                + $"<svg viewBox='0 0 1000 224' role='img' aria-label='{measure.Name} of each partition'>"
        );
        WriteBand(html, measure, scale);
        WriteGrid(html, measure, scale);
        WriteBars(html, bars, measure, scale);
        foreach (var limit in scale.Limits)
        {
            html.Add($"<path class='limit' d='M{Left} {scale.Y(limit)}h{Width}'/>");
        }

        html.Add($"</svg><p class='legend'>");
        WriteLegend(html, partitions, measure);
        if (bars[0].Length > 1)
        {
            html.Add($"<span>A bar is {bars[0].Length} neighbours: solid to the smallest, pale to the largest.</span>");
        }

        html.Add($"</p></section>");
    }

    private static void WriteBand(Html html, Measure measure, Scale scale)
    {
        if (!measure.HasBand || measure.Min > scale.Highest)
        {
            return;
        }

        var high = scale.Y(measure.Max ?? scale.Highest);
        var low = scale.Y(measure.Min ?? 0);
        html.Add($"<rect class='band' x='{Left}' y='{high}' width='{Width}' height='{low - high}'/>");
    }

    private static void WriteGrid(Html html, Measure measure, Scale scale)
    {
        const double LabelHeight = 13;
        var lastLabel = double.NegativeInfinity;
        long[] between = scale.Limits.Length == 0 ? [scale.Highest / 2] : scale.Limits;
        foreach (var tick in between.Concat([scale.Highest, 0]).OrderDescending())
        {
            var y = scale.Y(tick);
            html.Add($"<path class='grid' d='M{Left} {y}h{Width}'/>");
            if (y - lastLabel >= LabelHeight)
            {
                html.Add($"<text x='{Left - 8}' y='{y + 4}' text-anchor='end'>{measure.Format(tick)}</text>");
                lastLabel = y;
            }
        }
    }

    private static void WriteBars(Html html, List<PartitionDescription[]> bars, Measure measure, Scale scale)
    {
        var step = Math.Min(Width / bars.Count, WidestBar);
        var width = step * 0.8;
        var labelEvery = (int)Math.Ceiling(50 / step);
        foreach (var (position, bar) in bars.Index())
        {
            var least = bar.Min(measure.Of);
            var most = bar.Max(measure.Of);
            var x = Left + ((position + 0.1) * step);
            var range = $"{measure.Format(least)} to {measure.Format(most)}";
            var tooltip = bar is [var only]
                ? Tooltip.Of(only)
                : $"Partitions {bar[0].Index} to {bar[^1].Index}: {range}";
            html.Add($"<g class='{measure.PlaceInBand(most)}'><title>{tooltip}</title>");
            if (most > least)
            {
                html.Add(
                    $"<rect class='range' x='{x}' y='{scale.Y(most)}' width='{width}' height='{scale.HeightOf(most)}'/>"
                );
            }

            html.Add($"<rect x='{x}' y='{scale.Y(least)}' width='{width}' height='{scale.HeightOf(least)}'/></g>");
            if (position % labelEvery == 0 && x < Left + Width - 16)
            {
                html.Add(
                    $"<text x='{x + (width / 2)}' y='{Top + Height + 17}' text-anchor='middle'>{bar[0].Index}</text>"
                );
            }
        }
    }

    private static void WriteLegend(Html html, IReadOnlyList<PartitionDescription> partitions, Measure measure)
    {
        if (!measure.HasBand)
        {
            return;
        }

        var above = partitions.Count(partition => measure.Of(partition) > measure.Max);
        var below = partitions.Count(partition => measure.Of(partition) < measure.Min);
        html.Add($"<span><b class='inside'></b>{Units.Count(partitions.Count - above - below)} in the band</span>");
        html.Add(
            $"<span><b class='below'></b>{Units.Count(below)} below</span><span>"
                + $"<b class='above'></b>{Units.Count(above)} above</span>"
        );
    }

    /// <summary>What the bars show, which is bytes or rows, and the band's limits in that unit.</summary>
    private sealed record Measure(
        string Name,
        Func<PartitionDescription, long> Of,
        Func<long, string> Format,
        long? Min,
        long? Max
    )
    {
        public bool HasBand => (Min ?? Max) is not null;

        /// <summary>The style sheet's class for a bar of this height.</summary>
        public string PlaceInBand(long value) =>
            value switch
            {
                _ when value > Max => "above",
                _ when value < Min => "below",
                _ => "inside",
            };
    }

    /// <summary>The vertical axis: its highest value, and the band's limits that lie on it.</summary>
    private sealed record Scale(long Highest, long[] Limits)
    {
        public static Scale Of(IReadOnlyList<PartitionDescription> partitions, Measure measure)
        {
            // A limit far above the data would flatten every bar, so it is left off the axis.
            var largest = Math.Max(partitions.Max(measure.Of), 1);
            long[] limits = [.. new[] { measure.Min, measure.Max }.OfType<long>().Where(limit => limit / 8 <= largest)];
            return new Scale(limits.Append(largest).Max(), limits);
        }

        public double Y(long value) => Top + Height - (Height * Math.Min(value, Highest) / Highest);

        public double HeightOf(long value) => Y(0) - Y(value);
    }
}
