using Orleans.Partitions.Benchmarks.Harness;
using ParquetSharp;

namespace Orleans.Partitions.Benchmarks.Scaling;

/// <summary>
/// Peak memory on Parquet whose footer tells little of what it decodes to. Each shape is loaded into 64 partitions,
/// read back and repartitioned. Each step runs once, since memory varies much less than time does.
/// </summary>
internal static class ParquetShapeBenchmark
{
    public const string Name = "parquet-shapes";

    private const int MiB = 1 << 20;

    public static void Run(Bench bench)
    {
        Report.Table("Parquet shape", "File", "Load", "Read", "Repartition");
        foreach (var (shape, input) in Shapes(bench))
        {
            var table = bench.Fresh("shaped");
            var output = bench.Fresh("shaped.parquet");
            var load = Measure("load", table, input, "--by", "hash:id", "--count", "64");
            var read = Measure("read", table, "--output", output);
            var repartition = Measure("repartition", table, "--by", "range:id", "--count", "16");

            var expected = Ids(input);
            Report.Check(Ids(output) == expected && Ids(bench.Files(table)) == expected, "no row is lost or doubled");
            Report.Row(shape, $"{new FileInfo(input).Length / 1000} kB", load.Memory, read.Memory, repartition.Memory);
        }

        Measurement Measure(params string[] arguments) => bench.Partitions([.. arguments, "--memory", "256MiB"]);
    }

    private static string Ids(params string[] files) => Inputs.Fingerprint(Duck.Files(files), "id");

    private static IEnumerable<(string Shape, string Input)> Shapes(Bench bench)
    {
        const string Huge = "repeat('x', 1 << 20)";
        yield return ("Flat, 1 byte", Input("bytes", 30_000_000, "(i % 10)::VARCHAR"));
        yield return ("Flat, 1 kB", Input("kilobytes", 800_000, "i || repeat('x', 1000)"));
        yield return ("Flat, 1 MiB", Input("megabytes", 800, $"i || {Huge}"));
        yield return ("Dictionary, 1 MiB", Input("dictionary", 800, $"(i % 20) || {Huge}"));
        yield return ("List of a dictionary, 40 kB", Input("list", 70_000, "[(i % 3) || repeat('x', 40000)]"));
        yield return ("Struct in a map, 1 MiB", Input("map", 800, $"MAP {{i: {{text: (i % 3) || {Huge}}}}}"));
        yield return (
            "Runs of 1 MiB among short values",
            Input("skewed", 360_000, $"CASE WHEN i % 120000 BETWEEN 9000 AND 9250 THEN i || {Huge} ELSE '' || i END")
        );
        yield return ("Shared prefixes, 40 kB", SharedPrefixes(bench, bench.Scaled(20_000)));

        string Input(string name, long fullRows, string value)
        {
            var rows = bench.Scaled(fullRows);
            return bench.Input($"shape-{name}-{rows}.parquet", () => $"SELECT i id, {value} v FROM range({rows}) t(i)");
        }
    }

    // DuckDB does not write the DELTA_BYTE_ARRAY encoding.
    private static string SharedPrefixes(Bench bench, long rows)
    {
        var path = bench.Fresh("prefixes.parquet");
        var prefix = new string('x', 40_000);
        var ids = Enumerable.Range(0, (int)rows).Select(id => (long)id).ToArray();
        using var builder = new WriterPropertiesBuilder();
        using var properties = builder.DisableDictionary().Encoding("v", Encoding.DeltaByteArray).Build();
        using var file = new ParquetFileWriter(path, [new Column<long>("id"), new Column<string>("v")], properties);
        using (var group = file.AppendRowGroup())
        {
            using (var column = group.NextColumn().LogicalWriter<long>())
            {
                column.WriteBatch(ids);
            }

            using var text = group.NextColumn().LogicalWriter<string>();
            foreach (var some in ids.Select(id => prefix + id).Chunk(MiB / prefix.Length))
            {
                text.WriteBatch(some);
            }
        }

        file.Close();
        return path;
    }
}
