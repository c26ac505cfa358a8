using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Changes;

/// <summary>Upserts of scattered keys, half of them new, into flights by <c>hash:id</c>, as whole processes.</summary>
internal static class UpsertBenchmark
{
    private const int Count = 64;

    public static async Task RunAsync(Bench bench)
    {
        if (bench.Wants("duckdb"))
        {
            CompareWithDuckDb(bench);
        }

        if (bench.Wants("stream"))
        {
            await UpsertStreamBenchmark.RunAsync(bench);
        }

        if (bench.Wants("memory"))
        {
            MeasureMemory(bench);
        }
    }

    /// <summary>Loads the flights into a new table, and gives its folder.</summary>
    public static string Load(Bench bench, string name, string input, params string[] flags)
    {
        var table = bench.Fresh(name);
        bench.Partitions(["load", table, input, "--by", "hash:id", "--count", $"{Count}", .. flags]);
        return table;
    }

    private static void CompareWithDuckDb(Bench bench)
    {
        var input = bench.Flights();
        var withVectors = Load(bench, "with-vectors", input, "--deletion-vectors", "on");
        var without = Load(bench, "without", input);
        var files = bench.Files(without);
        Report.Table("Keys", "Upsert", "Time", "Over DuckDB's", "Peak memory", "Written", "Share of the table");
        foreach (var keys in new[] { 1000, bench.Scaled(1_000_000) })
        {
            var changes = Changes(bench, input, keys);
            var expected = Inputs.Fingerprint(Upserted(Duck.Quote(input), changes), Inputs.FlightColumns);
            var (marked, rewritten, theirs) = ("", "", "");
            var medians = bench.Paired(
                () => Upsert(bench, marked = Copy(withVectors, bench.Fresh("marked")), changes),
                () => Upsert(bench, rewritten = Copy(without, bench.Fresh("rewritten")), changes),
                () => RewriteWithDuckDb(files, changes, theirs = bench.Fresh("theirs"))
            );

            var theirRows = Inputs.Fingerprint(Duck.Quote($"{theirs}/*/*.parquet"), Inputs.FlightColumns);
            Report.Check(theirRows == expected, "DuckDB wrote the rows");
            Report.Check(FingerprintOf(bench, marked, Inputs.FlightColumns) == expected, "vectors give the rows");
            Report.Check(FingerprintOf(bench, rewritten, Inputs.FlightColumns) == expected, "rewrites give the rows");
            Show("partitions, with vectors", medians[0], SizeOf(marked) - SizeOf(withVectors));
            Show("partitions, without", medians[1], SizeOf(rewritten) - SizeOf(without));
            Show("DuckDB", medians[2], SizeOf(theirs));

            void Show(string program, Measurement median, long written) =>
                Report.Row(
                    Units.Count(keys),
                    program,
                    median.Time,
                    Report.Ratio(median.Seconds, medians[2].Seconds),
                    median.Memory,
                    Units.Size(written),
                    $"{100.0 * written / SizeOf(without):0.00}%"
                );
        }
    }

    private static void MeasureMemory(Bench bench)
    {
        const string Compared = "id, delay";
        var input = bench.Flights(240_000_000);
        var changes = Changes(bench, input, bench.Scaled(24_000_000));
        var expected = Inputs.Fingerprint(Upserted(Duck.Quote(input), changes), Compared);
        Report.Table("24M keys into 240M rows, with --memory 256MiB", "Time", "Peak memory");
        foreach (var vectors in new[] { "on", "off" })
        {
            var table = Load(bench, "large", input, "--deletion-vectors", vectors);
            var measured = Upsert(bench, table, changes, "--memory", "256MiB");
            Report.Check(FingerprintOf(bench, table, Compared) == expected, "the table has the rows");
            Report.Row($"Vectors {vectors}", measured.Time, measured.Memory);
        }
    }

    /// <summary>One flight from each run of ids with a longer delay, and as many with new ids, in no order.</summary>
    private static string Changes(Bench bench, string input, long keys)
    {
        var rows = Duck.Scalar<long>($"SELECT count(*) FROM {Duck.Quote(input)}");
        var run = rows / (keys / 2);
        return bench.Input($"changes-{keys}-of-{rows}.parquet", () => $"""
                WITH picked AS MATERIALIZED (
                    SELECT * REPLACE (delay + 1 AS delay) FROM {Duck.Quote(input)}
                    WHERE id % {run} = hash(id // {run}) % {run} AND id // {run} < {keys / 2})
                FROM (FROM picked UNION ALL SELECT * REPLACE (id + {rows} AS id) FROM picked) ORDER BY hash(id)
                """);
    }

    /// <summary>What to put after FROM for the rows that the upsert should leave.</summary>
    private static string Upserted(string table, string changes) =>
        $"(SELECT old.* FROM {table} old ANTI JOIN {Duck.Quote(changes)} changed USING (id) "
        + $"UNION ALL FROM {Duck.Quote(changes)})";

    private static Measurement Upsert(Bench bench, string table, string changes, params string[] flags) =>
        bench.Partitions(["load", table, changes, "--upsert-on", "id", .. flags]);

    private static Measurement RewriteWithDuckDb(string[] files, string changes, string folder) =>
        DuckProcess.Run(
            $"COPY (SELECT *, hash(id) % {Count} AS bucket FROM {Upserted(Duck.Files(files), changes)}) "
                + $"TO {Duck.Quote(folder)} (FORMAT parquet, COMPRESSION snappy, PARTITION_BY (bucket))"
        );

    // DuckDB cannot apply deletion vectors to a list of files, so the command reads the rows out first.
    private static string FingerprintOf(Bench bench, string table, string columns)
    {
        var output = bench.Fresh("rows.parquet");
        var names = columns.Replace(" ", "", StringComparison.Ordinal);
        bench.Partitions("read", table, "--columns", names, "--output", output);
        return Inputs.Fingerprint(Duck.Quote(output), columns);
    }

    private static long SizeOf(string folder) =>
        new DirectoryInfo(folder).EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length);

    /// <summary>Copies a table and flushes it, so that the upsert's own flushes do not pay for the copy.</summary>
    private static string Copy(string table, string copy)
    {
        foreach (var file in Directory.EnumerateFiles(table, "*", SearchOption.AllDirectories))
        {
            var target = Path.Combine(copy, Path.GetRelativePath(table, file));
            Directory.CreateDirectory(Path.GetDirectoryName(target));
            File.Copy(file, target);
            using var written = File.OpenWrite(target);
            written.Flush(flushToDisk: true);
        }

        return copy;
    }
}
