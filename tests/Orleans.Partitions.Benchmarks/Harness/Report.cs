namespace Orleans.Partitions.Benchmarks.Harness;

/// <summary>Prints results as Markdown tables, a row as soon as it is known.</summary>
internal static class Report
{
    public static void Table(params string[] headings)
    {
        Console.WriteLine();
        Row(headings);
        Row([.. headings.Select(_ => "---")]);
    }

    public static void Row(params object[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    public static string Ratio(double value, double basis) => $"{value / basis:0.00}";

    public static double Median(IEnumerable<double> values) => Percentile(values, 50);

    /// <summary>The least value that this percentage of the values do not exceed.</summary>
    public static double Percentile(IEnumerable<double> values, int percent)
    {
        var sorted = values.Order().ToList();
        return sorted[((sorted.Count * percent) + 99) / 100 - 1];
    }

    /// <summary>Ends the benchmark when a result is wrong, since its time would mean nothing.</summary>
    public static void Check(bool holds, string claim)
    {
        if (!holds)
        {
            throw new InvalidOperationException($"It is not true that {claim}.");
        }
    }
}
