using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Scaling;

/// <summary>
/// Checks that peak memory stays the same, and that time grows in proportion, when the input grows tenfold. It then
/// runs <see cref="ParquetShapeBenchmark"/>.
/// </summary>
internal static class MemoryBenchmark
{
    private const int Count = 64;

    public static Task RunAsync(Bench bench)
    {
        CompareSizes(bench);
        if (bench.Wants(ParquetShapeBenchmark.Name))
        {
            ParquetShapeBenchmark.Run(bench);
        }

        return Task.CompletedTask;
    }

    private static void CompareSizes(Bench bench)
    {
        var secondsOfSmaller = new Dictionary<string, double>();
        foreach (var (size, rows) in new[] { ("small", 24_000_000), ("large", 240_000_000) })
        {
            var wanted = Operations(bench, rows)
                .Where(operation => bench.Wants(operation.Name) || bench.Wants($"{operation.Name}-{size}"));
            foreach (var (name, run) in wanted)
            {
                if (secondsOfSmaller.Count == 0)
                {
                    Report.Table("Operation", "Rows", "Time", "Over the smaller's", "Peak memory");
                }

                var median = bench.Paired(run)[0];
                secondsOfSmaller.TryAdd(name, median.Seconds);
                var growth = Report.Ratio(median.Seconds, secondsOfSmaller[name]);
                Report.Row(name, Units.Count(bench.Scaled(rows)), median.Time, growth, median.Memory);
            }
        }
    }

    private static (string Name, Func<Measurement> Run)[] Operations(Bench bench, long rows)
    {
        // This table is not partitioned by any key that the queries use, so each of them has to move every row.
        var table = new Lazy<string>(() => Load("queried", "round-robin").Table);
        return
        [
            ("hash", () => Load("loaded", "hash:id").Measurement),
            ("range", () => Load("loaded", "range:date").Measurement),
            ("repartition", Repartition),
            ("export", Export),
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

        Measurement Repartition()
        {
            var moved = Load("loaded", "hash:id").Table;
            var measurement = Run("repartition", moved, "--by", "range:date", "--count", $"{Count}");
            return Checked(measurement, bench.Files(moved));
        }

        Measurement Export()
        {
            var folder = bench.Fresh("loaded");
            var measurement = Run("export", table.Value, folder, "--partition-by", "origin", "--sort-by", "date");
            return Checked(measurement, Directory.GetFiles(folder, "*.parquet", SearchOption.AllDirectories));
        }

        Measurement Query(params string[] arguments)
        {
            var output = bench.Fresh("result.parquet");
            return Checked(Run([.. arguments, "--output", output]), [output]);
        }

        Measurement Run(params string[] arguments) => bench.Partitions([.. arguments, "--memory", "256MiB"]);

        Measurement Checked(Measurement measurement, string[] files)
        {
            var count = bench.Scaled(rows);
            var sum = Duck.Scalar<string>($"SELECT count(*) || ':' || sum(id) FROM {Duck.Files(files)}");
            Report.Check(sum == $"{count}:{count * (count - 1) / 2}", "the output has the input's ids");
            return measurement;
        }
    }
}
