using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Loading;

/// <summary>
/// A first load against DuckDB's <c>COPY … PARTITION_BY</c>. Both use Snappy; only ours flushes its files to disk.
/// </summary>
internal static class LoadBenchmark
{
    private static readonly Workload[] Workloads =
    [
        new("by-value", bench => bench.Flights(), Inputs.FlightColumns, ["--by", "value:origin"], "*", "origin"),
        new(
            "by-hash",
            bench => bench.Flights(),
            Inputs.FlightColumns,
            ["--by", "hash:id", "--count", "64"],
            "*, hash(id) % 64 AS bucket",
            "bucket"
        ),
        new(
            "from-csv",
            bench => bench.Flights(12_000_000, "csv"),
            Inputs.FlightColumns,
            ["--by", "value:origin"],
            "*",
            "origin"
        ),
        new(
            "spatial",
            bench => bench.Points(),
            Inputs.PointColumns,
            ["--by", "octree:x,y,z", "--count", "64"],
            "*, (floor(x * 4) * 16 + floor(y * 4) * 4 + floor(z * 4))::INTEGER AS cell",
            "cell"
        ),
    ];

    public static Task GenerateAsync(Bench bench)
    {
        foreach (var workload in Workloads.Where(workload => bench.Wants(workload.Name)))
        {
            Console.WriteLine($"{workload.Name}: {workload.Input(bench)}");
        }

        return Task.CompletedTask;
    }

    public static Task RunAsync(Bench bench)
    {
        Report.Table("Workload", "Program", "Time", "Over DuckDB's", "Peak memory", "Files", "Output");
        foreach (var workload in Workloads.Where(workload => bench.Wants(workload.Name)))
        {
            Run(bench, workload);
        }

        return Task.CompletedTask;
    }

    /// <summary>The same loads by this build and by another, to see what a change costs.</summary>
    public static Task CompareAsync(Bench bench, string otherTool)
    {
        Report.Table("Workload", "This build", "The other", "Median of the pairs' ratios");
        foreach (var workload in Workloads.Where(workload => bench.Wants(workload.Name)))
        {
            Compare(bench, workload, otherTool);
        }

        return Task.CompletedTask;
    }

    private static void Compare(Bench bench, Workload workload, string otherTool)
    {
        var input = workload.Input(bench);
        var expected = Inputs.Fingerprint(Duck.Quote(input), workload.Columns);
        var seconds = new Dictionary<string, List<double>> { [bench.Tool] = [], [otherTool] = [] };
        for (var run = 0; run < bench.Runs; run++)
        {
            // The builds take turns to go first, so that neither always follows the other's writes.
            foreach (var tool in run % 2 == 0 ? seconds.Keys : seconds.Keys.Reverse())
            {
                var table = bench.Fresh("table");
                seconds[tool].Add(Load(tool, table, input, workload).Seconds);
                if (run == 0)
                {
                    var written = Inputs.Fingerprint(Duck.Files(bench.Files(table)), workload.Columns);
                    Report.Check(written == expected, $"{tool} wrote the rows of {workload.Name}");
                }
            }
        }

        var ratios = seconds[bench.Tool].Zip(seconds[otherTool], (ours, others) => ours / others);
        Report.Row(
            workload.Name,
            $"{Report.Median(seconds[bench.Tool]):0.00} s",
            $"{Report.Median(seconds[otherTool]):0.00} s",
            $"{Report.Median(ratios):0.000}"
        );
    }

    private static Measurement Load(string tool, string table, string input, Workload workload) =>
        Measurement.Of(tool, ["load", table, input, .. workload.Flags, "--compression", "snappy"]);

    private static void Run(Bench bench, Workload workload)
    {
        var input = workload.Input(bench);

        // This also brings the input into the page cache, for all alike.
        var expected = Inputs.Fingerprint(Duck.Quote(input), workload.Columns);
        var (ours, theirs, floor) = ("", "", "");
        var medians = bench.Paired(
            () => Load(bench.Tool, ours = bench.Fresh("ours"), input, workload),
            () =>
                DuckProcess.Run(
                    $"COPY (SELECT {workload.Select} FROM {Duck.Quote(input)}) "
                        + $"TO {Duck.Quote(theirs = bench.Fresh("theirs"))} "
                        + $"(FORMAT parquet, COMPRESSION snappy, PARTITION_BY ({workload.PartitionBy}))"
                ),
            () => Floor.Run(input, floor = bench.Fresh("floor"))
        );

        Show("partitions", medians[0], bench.Files(ours));
        Show("DuckDB", medians[1], Directory.GetFiles(theirs, "*.parquet", SearchOption.AllDirectories));
        Show("floor", medians[2], Directory.GetFiles(floor));

        void Show(string program, Measurement median, string[] files)
        {
            var output = $"read_parquet([{string.Join(", ", files.Select(Duck.Quote))}])";
            Report.Check(
                Inputs.Fingerprint(output, workload.Columns) == expected,
                $"{program} wrote the rows of {workload.Name}"
            );
            Report.Row(
                workload.Name,
                program,
                median.Time,
                Report.Ratio(median.Seconds, medians[1].Seconds),
                median.Memory,
                Units.Count(files.Length),
                Units.Size(files.Sum(file => new FileInfo(file).Length))
            );
        }
    }

    private sealed record Workload(
        string Name,
        Func<Bench, string> Input,
        string Columns,
        string[] Flags,
        string Select,
        string PartitionBy
    );
}
