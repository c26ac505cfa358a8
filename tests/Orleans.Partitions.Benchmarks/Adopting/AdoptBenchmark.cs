using System.Text.Json;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Adopting;

/// <summary>Adopting and settling a table of 20,000 small files, against DuckDB rewriting the same files.</summary>
internal static class AdoptBenchmark
{
    public static Task RunAsync(Bench bench)
    {
        var table = SmallFileTable.Of(bench);
        UndoAdoption(table);
        var small = ParquetFiles(table);
        var expected = Fingerprint(small);
        var theirs = "";
        var medians = bench.Paired(
            () =>
            {
                UndoAdoption(table);
                return RewriteWithDuckDb(table, theirs = bench.Fresh("theirs"));
            },
            () => bench.Partitions("adopt", table, "--memory", "256MiB")
        );

        var description = JsonElement.Parse(bench.Partitions("describe", table, "--json").Output);
        Report.Check(description.GetProperty("settled").GetBoolean(), "the table is settled");
        Report.Check(bench.Files(table).Length == SmallFileTable.Partitions, "each partition is one file");
        Report.Table(
            $"Compact {Units.Count(small.Length)} files in {SmallFileTable.Partitions} partitions",
            "Time",
            "Over DuckDB's",
            "Peak memory",
            "Files",
            "Output"
        );
        Show("partitions adopt --memory 256MiB", medians[1], bench.Files(table));
        Show("DuckDB", medians[0], ParquetFiles(theirs));
        UndoAdoption(table);
        return Task.CompletedTask;

        void Show(string program, Measurement median, string[] files)
        {
            Report.Check(Fingerprint(files) == expected, $"{program} wrote the rows, each in its partition's folder");
            Report.Row(
                program,
                median.Time,
                Report.Ratio(median.Seconds, medians[0].Seconds),
                median.Memory,
                Units.Count(files.Length),
                Units.Size(files.Sum(file => new FileInfo(file).Length))
            );
        }
    }

    private static string[] ParquetFiles(string folder) =>
        Directory.GetFiles(folder, "*.parquet", SearchOption.AllDirectories);

    private static string Fingerprint(string[] files) =>
        Inputs.Fingerprint(
            $"read_parquet([{string.Join(", ", files.Select(Duck.Quote))}], hive_partitioning = true)",
            SmallFileTable.Columns
        );

    private static Measurement RewriteWithDuckDb(string table, string output) =>
        DuckProcess.Run(
            $"COPY (FROM read_parquet({Duck.Quote(Path.Combine(table, "*", "*.parquet"))}, hive_partitioning = true)) "
                + $"TO {Duck.Quote(output)} (FORMAT parquet, COMPRESSION snappy, PARTITION_BY (part))"
        );

    /// <summary>
    /// Deletes all that an adoption has added. A fresh copy of the table would leave the disk busy writing it.
    /// </summary>
    private static void UndoAdoption(string table)
    {
        var commits = Directory.GetFiles(Path.Combine(table, "part=0"), "part-*").Length;
        foreach (var file in Directory.GetFiles(table, "*", SearchOption.AllDirectories))
        {
            var name = Path.GetFileName(file);
            var isFirstEntry =
                Path.GetFileName(Path.GetDirectoryName(file)) == "_delta_log"
                && int.TryParse(Path.GetFileNameWithoutExtension(name), out var version)
                && version < commits;
            if (!isFirstEntry && !name.StartsWith("part-", StringComparison.Ordinal))
            {
                File.Delete(file);
            }
        }
    }
}
