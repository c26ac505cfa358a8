using System.Diagnostics;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Streaming;

/// <summary>The time to open a table of 64 files, after a short history and after a long one.</summary>
internal static class HistoryBenchmark
{
    public static async Task RunAsync(Bench bench)
    {
        var folder = Directory.CreateDirectory(bench.Fresh("store")).FullName;
        var batches = await Inputs.BatchesAsync(bench.Flights(2_000_000), 100);
        var versions = new Dictionary<string, long>();
        await using (var store = EmbeddedStore.Open(folder))
        {
            foreach (var (name, commits) in new[] { ("short", 100), ("long", bench.Scaled(10_000)) })
            {
                var table = store.GetTable(name);
                await table.CreateAsync(
                    batches[0].Schema,
                    new()
                    {
                        Layout = new() { By = "hash:id", Count = 64 },
                    }
                );
                for (var (sent, version) = (0, 0L); version < commits; sent++)
                {
                    version = (await table.AppendAsync(RowSource.From(batches[sent % batches.Length]))).Version;
                }

                await table.SettleAsync();
                Report.Check((await table.FilesAsync()).Files.Count == 64, "the table has one file a partition");
                versions[name] = (await table.DescribeAsync()).Version;
            }
        }

        Report.Table("Commits", "`describe`, whole process", "Opened by a running program");
        var processes = bench.Paired([
            .. versions.Keys.Select<string, Func<Measurement>>(name =>
                () => bench.Partitions("describe", Path.Combine(folder, name))
            ),
        ]);
        foreach (var ((name, version), process) in versions.Zip(processes))
        {
            var opens = new List<double>();
            while (opens.Count < 10 * bench.Runs)
            {
                var clock = Stopwatch.StartNew();
                await using var store = EmbeddedStore.Open(folder, new() { ReadOnly = true });
                await store.GetTable(name).DescribeAsync();
                opens.Add(clock.Elapsed.TotalMilliseconds);
            }

            Report.Row(Units.Count(version + 1), $"{process.Seconds:0.000} s", $"{Report.Median(opens):0.0} ms");
        }
    }
}
