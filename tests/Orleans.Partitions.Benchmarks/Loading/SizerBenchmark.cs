using System.Diagnostics;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Loading;

/// <summary>Each sizer's estimate against the bytes that a load then writes, and the time it takes.</summary>
internal static class SizerBenchmark
{
    public static async Task RunAsync(Bench bench)
    {
        Report.Table("Input", "Written", "Sizer", "Error", "Time");
        await RunAsync(bench, "flights-3m", Vega.Path("flights-3m.parquet"), "--by", "value:origin");
        await RunAsync(
            bench,
            "points",
            bench.Points(bench.Scaled(20_000_000)),
            "--by",
            "octree:x,y,z",
            "--count",
            "64"
        );
    }

    private static async Task RunAsync(Bench bench, string name, string input, params string[] layout)
    {
        var table = bench.Fresh(name);
        bench.Partitions(["load", table, input, .. layout]);
        var written = bench.Files(table).Sum(file => new FileInfo(file).Length);
        foreach (var sizer in SizeEstimator.Names)
        {
            var (estimate, seconds) = (0L, new List<double>());
            for (var run = 0; run < bench.Runs; run++)
            {
                var start = Stopwatch.GetTimestamp();
                estimate = (await SizeEstimator.EstimateAsync(InputFiles.Open([input]), sizer)).Bytes;
                seconds.Add(Stopwatch.GetElapsedTime(start).TotalSeconds);
            }

            Report.Row(
                name,
                Units.Size(written),
                sizer,
                $"{(double)estimate / written - 1:+0%;-0%}",
                $"{Report.Median(seconds):0.000} s"
            );
        }
    }
}
