using Orleans.Partitions.Benchmarks.Harness;

namespace Orleans.Partitions.Benchmarks.Loading;

/// <summary>What planning from the data adds to a load.</summary>
internal static class SchemeBenchmark
{
    public static Task RunAsync(Bench bench)
    {
        string[] band = ["--min-size", $"{bench.Scaled(2 << 20)}", "--max-size", $"{bench.Scaled(8 << 20)}"];
        (string Name, string[] Flags)[] cases =
        [
            ("range", ["--by", "range:date", "--count", "64"]),
            ("hash-band", ["--by", "hash:id", .. band]),
            ("range-band", ["--by", "range:date", .. band]),
        ];

        var input = bench.Flights();
        var expected = Inputs.Fingerprint(Duck.Quote(input), Inputs.FlightColumns);
        Report.Table("Load", "Partitions", "Time", "By hash:id into as many", "Ratio");
        foreach (var (name, flags) in cases.Where(load => bench.Wants(load.Name)))
        {
            var table = bench.Fresh("planned");
            bench.Partitions(["load", table, input, .. flags]);
            var files = bench.Files(table);
            Report.Check(
                Inputs.Fingerprint(Duck.Files(files), Inputs.FlightColumns) == expected,
                $"{name} wrote the input's rows"
            );

            var medians = bench.Paired(
                () => bench.Partitions(["load", bench.Fresh("planned"), input, .. flags]),
                () =>
                    bench.Partitions(
                        "load",
                        bench.Fresh("hashed"),
                        input,
                        "--by",
                        "hash:id",
                        "--count",
                        $"{files.Length}"
                    )
            );
            Report.Row(
                $"`{string.Join(' ', flags)}`",
                files.Length,
                medians[0].Time,
                medians[1].Time,
                Report.Ratio(medians[0].Seconds, medians[1].Seconds)
            );
        }

        return Task.CompletedTask;
    }
}
