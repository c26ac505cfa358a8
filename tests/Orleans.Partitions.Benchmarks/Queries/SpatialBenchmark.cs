using System.Diagnostics;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Queries;

/// <summary>How little of a table a spatial search reads, and how a cross-match grows.</summary>
internal static class SpatialBenchmark
{
    public static async Task RunAsync(Bench bench)
    {
        await using var store = EmbeddedStore.Open(bench.Fresh("spatial"));
        if (bench.Wants("search"))
        {
            await SearchAsync(bench, store);
        }

        if (bench.Wants("crossmatch"))
        {
            await CrossMatchAsync(bench, store);
        }
    }

    // The centre of the cube is a corner of eight cells, which is the worst place for a search.
    private static async Task SearchAsync(Bench bench, EmbeddedStore store)
    {
        const string Distance = "(x - 0.5) ^ 2 + (y - 0.5) ^ 2 + (z - 0.5) ^ 2";
        var input = bench.Points();
        var table = await LoadAsync(store, "points", input, cells: 512);
        Report.Table("Search in 512 cells", "Rows", "Files read", "Bytes read", "Time");
        var nearest = await table.NearestAsync(0.5, 0.5, 0.5, k: 10);
        var sphere = await table.ReadAsync(new ReadOptions { Within = "sphere:0.5,0.5,0.5,0.02" });
        (string Name, QueryResult Query, string Sql)[] searches =
        [
            ("nearest 10", nearest, $"ORDER BY {Distance} LIMIT 10"),
            ("sphere of radius 0.02", sphere, $"WHERE {Distance} <= 0.0004"),
        ];
        foreach (var (name, query, sql) in searches)
        {
            var (seconds, rows) = await MeasureAsync(bench, query);
            var ids = (await Batches.RowsAsync(query)).Select(row => row[0]).Order();
            var expected = Duck.Query($"SELECT id FROM {Duck.Files(input)} {sql}").Select(row => row[0]).Order();
            Report.Check(ids.SequenceEqual(expected), $"{name} gives DuckDB's rows");
            var cost = query.Explanation;
            Report.Row(
                name,
                Units.Count(rows),
                cost.FilesRead,
                $"{100.0 * cost.BytesRead / cost.TableBytes:0.0}%",
                $"{seconds:0.000} s"
            );
        }
    }

    private static async Task CrossMatchAsync(Bench bench, EmbeddedStore store)
    {
        Report.Table("Cross-match, points a side", "Pairs", "Time", "Over the smaller's");
        double? smaller = null;
        foreach (var size in new[] { 100_000, 1_000_000 })
        {
            var left = await LoadAsync(store, $"left-{size}", bench.Points(size, seed: 1), cells: 64);
            var right = await LoadAsync(store, $"right-{size}", bench.Points(size, seed: 2), cells: 64);

            // The radius gives a point one partner on average, so the result grows in step with the input.
            var points = bench.Scaled(size);
            var (seconds, pairs) = await MeasureAsync(
                bench,
                await left.CrossMatchAsync(right, Math.Cbrt(3 / (4 * Math.PI * points)))
            );
            Report.Check(Math.Abs(pairs - points) < points / 10, "there is about a pair for each point");
            Report.Row(
                Units.Count(points),
                Units.Count(pairs),
                $"{seconds:0.00} s",
                Report.Ratio(seconds, smaller ??= seconds)
            );
        }
    }

    private static async Task<IPartitionTable> LoadAsync(EmbeddedStore store, string name, string input, int cells)
    {
        var table = store.GetTable(name);
        await table.LoadAsync(
            InputFiles.Open(input),
            new LoadOptions
            {
                Table = new()
                {
                    Layout = new() { By = "octree:x,y,z", Count = cells },
                },
            }
        );
        return table;
    }

    /// <summary>The median time to read the rows in a running process, after one run to warm it.</summary>
    private static async Task<(double Seconds, long Rows)> MeasureAsync(Bench bench, QueryResult query)
    {
        var times = new List<double>();
        var rows = 0L;
        for (var run = 0; run <= bench.Runs; run++)
        {
            var started = Stopwatch.GetTimestamp();
            rows = await query.CountByReadingAsync();
            times.Add(Stopwatch.GetElapsedTime(started).TotalSeconds);
        }

        return (Report.Median(times.Skip(1)), rows);
    }
}
