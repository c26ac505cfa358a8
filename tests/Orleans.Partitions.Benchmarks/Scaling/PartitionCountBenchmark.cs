using System.Diagnostics;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Scaling;

/// <summary>The same rows into more and more partitions, with at most 512 open files.</summary>
internal static class PartitionCountBenchmark
{
    public static async Task RunAsync(Bench bench)
    {
        var input = bench.Flights(3_000_000);
        var expected = Inputs.Fingerprint(Duck.Quote(input), Inputs.FlightColumns);
        long[] counts = [1, bench.Scaled(1_000), bench.Scaled(10_000), bench.Scaled(50_000)];
        var tables = new string[counts.Length];
        var loads = bench.Paired([
            .. counts.Select<long, Func<Measurement>>(
                (count, size) =>
                    () =>
                        WithFewOpenFiles(
                            bench,
                            "load",
                            tables[size] = bench.Fresh($"count-{size}"),
                            input,
                            "--by",
                            "hash:id",
                            "--count",
                            $"{count}"
                        )
            ),
        ]);

        Report.Table("Partitions", "Load", "For each added partition", "Peak memory");
        for (var size = 0; size < counts.Length; size++)
        {
            Report.Check(
                Inputs.Fingerprint(Duck.Files(bench.Files(tables[size])), Inputs.FlightColumns) == expected,
                "the table has the input's rows"
            );
            var added = "";
            if (size > 0)
            {
                var extraSeconds = loads[size].Seconds - loads[size - 1].Seconds;
                added = $"{1000 * extraSeconds / (counts[size] - counts[size - 1]):0.00} ms";
            }

            Report.Row(Units.Count(counts[size]), loads[size].Time, added, loads[size].Memory);
        }

        var small = bench.Flights(1_000);
        var batch = (await Inputs.BatchesAsync(small, 1_000))[0];
        Report.Table("Partitions", "A small append, in a running program", "As `load --no-wait`");
        for (var size = 1; size < counts.Length; size++)
        {
            var command = bench.Paired(() => WithFewOpenFiles(bench, "load", tables[size], small, "--no-wait"))[0];
            await using var store = EmbeddedStore.OpenPaths(new());
            var table = store.GetTable(tables[size]);
            var times = new List<double>();
            while (times.Count < 100)
            {
                var clock = Stopwatch.StartNew();
                await table.AppendAsync(RowSource.From(batch));
                times.Add(clock.Elapsed.TotalMilliseconds);
            }

            Report.Row(Units.Count(counts[size]), $"{Report.Median(times):0.0} ms", command.Time);
        }
    }

    private static Measurement WithFewOpenFiles(Bench bench, params string[] arguments) =>
        OperatingSystem.IsWindows()
            ? bench.Partitions(arguments)
            : Measurement.Of("sh", ["-c", "ulimit -n 512 && exec \"$@\"", "sh", bench.Tool, .. arguments]);
}
