using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Scaling;

/// <summary>Whether memory stays put, and time grows in step, when the input grows tenfold.</summary>
internal static class MemoryBenchmark
{
    private const int Count = 64;

    public static Task RunAsync(Bench bench)
    {
        Report.Table("Operation", "Rows", "Time", "Over the smaller's", "Peak memory");
        var smaller = new Dictionary<string, double>();
        foreach (var (size, rows) in new[] { ("small", 24_000_000), ("large", 240_000_000) })
        {
            foreach (
                var (name, run) in Operations(bench, rows)
                    .Where(operation => bench.Wants(operation.Name) || bench.Wants($"{operation.Name}-{size}"))
            )
            {
                var median = bench.Paired(run)[0];
                smaller.TryAdd(name, median.Seconds);
                Report.Row(
                    name,
                    Units.Count(bench.Scaled(rows)),
                    median.Time,
                    Report.Ratio(median.Seconds, smaller[name]),
                    median.Memory
                );
            }
        }

        return Task.CompletedTask;
    }

    private static (string Name, Func<Measurement> Run)[] Operations(Bench bench, long rows)
    {
        // Partitioned by neither the sort key nor the group and join key, so that every query has to move every row.
        var table = new Lazy<string>(() => Load("queried", "round-robin").Table);
        return
        [
            ("hash", () => Load("loaded", "hash:id").Measurement),
            ("range", () => Load("loaded", "range:date").Measurement),
            ("repartition", () =>
            {
                var moved = Load("loaded", "hash:id").Table;
                return Checked(
                    Run("repartition", moved, "--by", "range:date", "--count", $"{Count}"),
                    bench.Files(moved)
                );
            }),
            ("export", () =>
            {
                var folder = bench.Fresh("loaded");
                return Checked(
                    Run("export", table.Value, folder, "--partition-by", "origin", "--sort-by", "date"),
                    Directory.GetFiles(folder, "*.parquet", SearchOption.AllDirectories)
                );
            }),
            ("order-by", () => Query("read", table.Value, "--order-by", "delay,id")),
            ("aggregate", () => Query("aggregate", table.Value, "--group-by", "id", "sum:delay")),
            ("join", () => Query("join", table.Value, table.Value, "--on", "id")),
        ];

        (string Table, Measurement Measurement) Load(string name, string scheme)
        {
            var path = bench.Fresh(name);
            var measurement = Run("load", path, bench.Flights(rows), "--by", scheme, "--count", $"{Count}");
            var files = bench.Files(path);
            Report.Check(files.Length == Count, $"each partition by {scheme} is one file");
            return (path, Checked(measurement, files));
        }

        Measurement Query(params string[] arguments)
        {
            var output = bench.Fresh("result.parquet");
            return Checked(Run([.. arguments, "--output", output]), [output]);
        }

        Measurement Run(params string[] arguments) => bench.Partitions([.. arguments, "--memory", "256MiB"]);

        Measurement Checked(Measurement measurement, string[] files)
        {
            var (count, sum) = (
                bench.Scaled(rows),
                Duck.Scalar<string>($"SELECT count(*) || ':' || sum(id) FROM {Duck.Files(files)}")
            );
            Report.Check(sum == $"{count}:{count * (count - 1) / 2}", "the output has the input's ids");
            return measurement;
        }
    }
}
