using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Benchmarks.Queries;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Loading;

/// <summary>A sorted load against DuckDB's <c>COPY</c> with <c>ORDER BY</c>, and what a lookup then reads.</summary>
internal static class SortedBenchmark
{
    private const string OneDay = "date >= '2001-01-15' AND date < '2001-01-16'";

    public static async Task RunAsync(Bench bench)
    {
        var input = bench.Flights();
        var expected = Inputs.Fingerprint(Duck.Quote(input), Inputs.FlightColumns);
        var (sorted, unsorted, theirs) = ("", "", "");
        var medians = bench.Paired(
            () => Load(bench, sorted = bench.Fresh("sorted"), input, "--sort-by", "origin,date"),
            () => LoadWithDuckDb(theirs = bench.Fresh("theirs"), input),
            () => Load(bench, unsorted = bench.Fresh("unsorted"), input)
        );

        Report.Table(
            "Load by hash:origin into 4",
            "Time",
            "Over DuckDB's",
            "Peak memory",
            "Output",
            "Rows out of order"
        );
        Report.Check(RowsOutOfOrder(bench.Files(sorted)) == 0, "every file is sorted");
        Show("partitions, sorted", medians[0], bench.Files(sorted));
        Show("DuckDB, sorted", medians[1], Directory.GetFiles(theirs, "*.parquet", SearchOption.AllDirectories));
        Show("partitions, unsorted", medians[2], bench.Files(unsorted));

        Report.Table("Lookup of one origin and one day", "Origins", "Median read", "Most read");
        await LookUpAsync(sorted, input);
        await LookUpAsync(unsorted, input);

        void Show(string program, Measurement median, string[] files)
        {
            var written = Inputs.Fingerprint(Duck.Files(files), Inputs.FlightColumns);
            Report.Check(written == expected, $"{program} wrote the rows");
            Report.Row(
                program,
                median.Time,
                Report.Ratio(median.Seconds, medians[1].Seconds),
                median.Memory,
                Units.Size(files.Sum(file => new FileInfo(file).Length)),
                Units.Count(RowsOutOfOrder(files))
            );
        }
    }

    private static Measurement Load(Bench bench, string table, string input, params string[] flags) =>
        bench.Partitions([
            "load",
            table,
            input,
            "--by",
            "hash:origin",
            "--count",
            "4",
            "--compression",
            "snappy",
            .. flags,
        ]);

    private static Measurement LoadWithDuckDb(string folder, string input) =>
        DuckProcess.Run(
            $"COPY (SELECT *, hash(origin) % 4 AS bucket FROM {Duck.Quote(input)} ORDER BY origin, date) "
                + $"TO {Duck.Quote(folder)} (FORMAT parquet, COMPRESSION snappy, PARTITION_BY (bucket))"
        );

    /// <summary>How many rows sort before the row that precedes them in their file.</summary>
    private static long RowsOutOfOrder(string[] files) =>
        files.Sum(file =>
            Duck.Scalar<long>(
                $"""
                SELECT count(*) FROM (
                    SELECT (origin, date) < (lag(origin) OVER (), lag(date) OVER ()) AS falls, file_row_number AS place
                    FROM {Duck.Files(file)})
                WHERE falls AND place > 0
                """
            )
        );

    /// <summary>Looks up every twentieth origin, from the busiest to the quietest.</summary>
    private static async Task LookUpAsync(string folder, string input)
    {
        var counts = Duck.Query(
            $"SELECT origin, count(*) FILTER ({OneDay}) FROM {Duck.Quote(input)} GROUP BY 1 ORDER BY count(*) DESC, 1"
        );
        await using var store = EmbeddedStore.Open(Path.GetDirectoryName(folder));
        var table = store.GetTable(Path.GetFileName(folder));
        var bytesRead = new List<double>();
        foreach (var (origin, rows) in counts.Chunk(20).Select(some => (some[0][0], (long)some[0][1])))
        {
            var found = await table.ReadAsync(new ReadOptions { Where = $"origin = '{origin}' AND {OneDay}" });
            Report.Check(await found.CountByReadingAsync() == rows, $"the lookup of {origin} finds DuckDB's count");
            bytesRead.Add(found.Explanation.BytesRead);
        }

        Report.Row(
            table.Name,
            bytesRead.Count,
            Units.Size((long)Report.Median(bytesRead)),
            Units.Size((long)bytesRead.Max())
        );
    }
}
