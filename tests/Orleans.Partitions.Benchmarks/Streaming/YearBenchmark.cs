using System.Diagnostics;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Testing.Simulation;

namespace Orleans.Partitions.Benchmarks.Streaming;

/// <summary>A simulated year of each workload on a table of 1 TB with the default band.</summary>
internal static class YearBenchmark
{
    // A plan looks at each of some 8,000 partitions, so one after every append would take hours.
    private static readonly TimeSpan BetweenRounds = TimeSpan.FromHours(12);

    public static Task RunAsync(Bench bench)
    {
        // A smaller scale gives fewer and larger partitions.
        var coarseness = 1000.0 / bench.Scaled(1000);
        var band = new SizeBand
        {
            MinBytes = (long)(coarseness * SizeBand.Default.MinBytes.Value),
            MaxBytes = (long)(coarseness * SizeBand.Default.MaxBytes.Value),
        };
        Report.Table(
            "Workload",
            "Keys",
            "Appended",
            "Rewritten",
            "Most of the budget",
            "Most files a partition",
            "Most in one",
            "Longest backlog",
            "Seconds"
        );
        foreach (var workload in Workload.All.Where(workload => bench.Wants(workload.Name)))
        {
            Run(workload, hasRisingKeys: false, band);
            Run(workload, hasRisingKeys: true, band);
        }

        return Task.CompletedTask;
    }

    private static void Run(Workload workload, bool hasRisingKeys, SizeBand band)
    {
        var clock = Stopwatch.StartNew();
        var year = new Year(workload, hasRisingKeys, band, seed: 1);
        year.Run(BetweenRounds);
        Report.Check(year.LargestPartition <= band.MaxBytes, "the maximum was kept");
        Report.Row(
            workload.Name,
            hasRisingKeys ? "rising" : "scattered",
            Units.Size(year.Appended),
            Units.Size(year.Written),
            $"{year.MostOfBudget:0.00}",
            $"{year.MostFilesPerPartition:0.0}",
            year.MostFilesInOne,
            $"{Units.Size(year.MostPendingBytes)}, {year.MostPendingFiles} files",
            $"{clock.Elapsed.TotalSeconds:0.0}"
        );
    }
}
