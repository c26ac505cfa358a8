using System.Text.Json;
using Orleans.Partitions.Benchmarks.Harness;

namespace Orleans.Partitions.Benchmarks.Adopting;

/// <summary>
/// A Delta table as a streaming job leaves it: each commit has added a file of 500 flights to each of 100 Hive
/// partitions. DuckDB writes the files and works out their statistics, and the log is written here.
/// </summary>
internal static class SmallFileTable
{
    public const int Partitions = 100;
    public const string Columns = Inputs.FlightColumns + ", part::INTEGER";

    private const int RowsPerFile = 500;

    private static readonly (string Name, string Type)[] StoredColumns =
    [
        ("id", "long"),
        ("date", "timestamp"),
        ("delay", "long"),
        ("distance", "long"),
        ("origin", "string"),
        ("destination", "string"),
    ];

    /// <summary>The table's folder. It is made once for each size.</summary>
    public static string Of(Bench bench)
    {
        var commits = (int)bench.Scaled(200);
        var folder = Path.Combine(bench.DataFolder, $"small-files-{commits * Partitions}");
        if (!Directory.Exists(folder))
        {
            Console.Error.WriteLine($"Making {folder}");
            var unfinished = Directory.CreateDirectory(bench.Fresh("small-files")).FullName;
            WriteFiles(bench, unfinished, commits);
            WriteLog(unfinished);
            Directory.Move(unfinished, folder);
        }

        return folder;
    }

    private static void WriteFiles(Bench bench, string folder, int commits)
    {
        var flights = Duck.Quote(bench.Flights());
        var rows = (long)commits * RowsPerFile;
        for (var part = 0; part < Partitions; part++)
        {
            var byCommit = bench.Fresh("by-commit");
            Duck.Execute(
                $"""
                COPY (
                    SELECT id, date::TIMESTAMPTZ AS date, delay::BIGINT AS delay, distance::BIGINT AS distance,
                        origin, destination, id % {rows} // {RowsPerFile} AS version
                    FROM {flights} WHERE id >= {part * rows} AND id < {(part + 1) * rows}
                ) TO {Duck.Quote(byCommit)} (FORMAT parquet, COMPRESSION snappy, PARTITION_BY (version))
                """
            );
            var partition = Directory.CreateDirectory(Path.Combine(folder, $"part={part}")).FullName;
            for (var version = 0; version < commits; version++)
            {
                var file = Directory.GetFiles(Path.Combine(byCommit, $"version={version}")).Single();
                File.Move(file, Path.Combine(partition, $"part-{version:00000}-{Guid.NewGuid()}.snappy.parquet"));
            }
        }
    }

    private static void WriteLog(string folder)
    {
        var files = Duck.Query(
            $$"""
            SELECT filename, to_json({
                numRecords: count(*), minValues: {{Each("min")}}, maxValues: {{Each("max")}},
                nullCount: {{Each("0 * count")}}
            })::VARCHAR
            FROM read_parquet({{Duck.Quote(Path.Combine(folder, "*", "*.parquet"))}}, filename = true)
            GROUP BY filename ORDER BY filename
            """
        );
        var log = Directory.CreateDirectory(Path.Combine(folder, "_delta_log")).FullName;
        foreach (var (version, commit) in files.GroupBy(file => Path.GetFileName((string)file[0])[..10]).Index())
        {
            var time = new DateTimeOffset(2026, 1, 1, 0, 0, 0, TimeSpan.Zero).AddMinutes(version);
            var now = time.ToUnixTimeMilliseconds();
            object[] actions =
            [
                new { commitInfo = new { timestamp = now, operation = "STREAMING UPDATE" } },
                .. version == 0 ? Definition(now) : [],
                .. commit.Select(file => Add((string)file[0], (string)file[1], now)),
            ];
            File.WriteAllLines(
                Path.Combine(log, $"{version:00000000000000000000}.json"),
                actions.Select(action => JsonSerializer.Serialize(action))
            );
        }
    }

    /// <summary>A struct of that aggregate of each stored column, spelt as Delta's statistics spell it.</summary>
    private static string Each(string aggregate)
    {
        var members = StoredColumns.Select(column =>
            column.Type == "timestamp" && aggregate is "min" or "max"
                ? $"{column.Name}: strftime(make_timestamp(epoch_us({aggregate}({column.Name}))), '%xT%X.000Z')"
                : $"{column.Name}: {aggregate}({column.Name})"
        );
        return $"{{{string.Join(", ", members)}}}";
    }

    private static object[] Definition(long now)
    {
        var fields = StoredColumns
            .Append((Name: "part", Type: "integer"))
            .Select(column => new
            {
                name = column.Name,
                type = column.Type,
                nullable = true,
                metadata = new { },
            });
        var metaData = new
        {
            id = Guid.NewGuid(),
            format = new { provider = "parquet", options = new { } },
            schemaString = JsonSerializer.Serialize(new { type = "struct", fields }),
            partitionColumns = (string[])["part"],
            configuration = new { },
            createdTime = now,
        };
        return [new { protocol = new { minReaderVersion = 1, minWriterVersion = 2 } }, new { metaData }];
    }

    private static object Add(string path, string stats, long now)
    {
        var file = new FileInfo(path);
        var add = new
        {
            path = $"{file.Directory.Name}/{file.Name}",
            partitionValues = new { part = file.Directory.Name.Split('=')[1] },
            size = file.Length,
            modificationTime = now,
            dataChange = true,
            stats,
        };
        return new { add };
    }
}
