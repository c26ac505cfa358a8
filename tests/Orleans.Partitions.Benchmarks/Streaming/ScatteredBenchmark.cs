using System.Collections.Concurrent;
using System.Diagnostics;
using Apache.Arrow;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Streaming;

/// <summary>
/// Eight named writers send 1,000-row batches of scattered keys into 4,096 partitions for ten minutes, and then at half
/// that rate for one. The rate is compared with that of two minutes into 64, where a shorter run can only be faster.
/// </summary>
internal static class ScatteredBenchmark
{
    private const int Writers = 8;
    private const int BatchRows = 1000;
    private const int Samples = 10;

    public static async Task RunAsync(Bench bench, EmbeddedStore store, RecordBatch[] batches)
    {
        var minute = TimeSpan.FromMilliseconds(bench.Scaled(60_000));

        var few = await Feed.StartAsync(store, batches, partitions: 64);
        var fewRate = (await few.SendAsync(2 * minute, rate: null)).Count / (2 * minute).TotalSeconds;
        var fewFiles = await MeanFilesAsync(few.Table);
        await few.CheckAsync();
        await few.Table.DropAsync();

        var many = await Feed.StartAsync(store, batches, partitions: 4096);
        var watching = WatchBacklogAsync(many.Table, 10 * minute);
        var manyRate = (await many.SendAsync(10 * minute, rate: null)).Count / (10 * minute).TotalSeconds;
        await watching;
        var manyFiles = await MeanFilesAsync(many.Table);
        var latencies = await many.SendAsync(minute, manyRate / 2);
        await many.CheckAsync();

        Report.Table("Partitions", "Rows a second", "Ratio", "Mean file written", "By upkeep", "Written for each byte");
        Report.Row([64, Units.Count((long)(fewRate * BatchRows)), "", .. fewFiles]);
        Report.Row([4096, Units.Count((long)(manyRate * BatchRows)), Report.Ratio(manyRate, fewRate), .. manyFiles]);
        Report.Table("Append latency at half the top rate", "p50", "p99");
        Report.Row(4096, $"{Report.Median(latencies):0.0} ms", $"{Report.Percentile(latencies, 99):0.0} ms");
    }

    private static async Task WatchBacklogAsync(IPartitionTable table, TimeSpan length)
    {
        Report.Table("Seconds", "Rows", "Pending rows", "Pending files", "Live files");
        var clock = Stopwatch.StartNew();
        using var timer = new PeriodicTimer(length / Samples);
        foreach (var _ in Enumerable.Range(0, Samples))
        {
            await timer.WaitForNextTickAsync();
            var now = await table.DescribeAsync();
            Report.Row(
                $"{clock.Elapsed.TotalSeconds:0}",
                Units.Count(now.Rows),
                Units.Count(now.PendingRows),
                Units.Count(now.PendingFiles.Count),
                Units.Count(now.PendingFiles.Count + now.Partitions.Sum(partition => partition.Files.Count))
            );
        }
    }

    /// <summary>The mean size of all files and of upkeep's, and upkeep's bytes for each byte appended.</summary>
    private static async Task<string[]> MeanFilesAsync(IPartitionTable table)
    {
        var commits = await table.HistoryAsync(int.MaxValue);
        var upkeep = commits.Where(commit => commit.Operation != "APPEND").ToList();
        var upkeepBytes = upkeep.Sum(commit => commit.Bytes);
        var appendedBytes = commits.Sum(commit => commit.Bytes) - upkeepBytes;
        return [Mean(commits), Mean(upkeep), Report.Ratio(upkeepBytes, appendedBytes)];

        static string Mean(IReadOnlyList<CommitSummary> some) =>
            Units.Size(some.Sum(commit => commit.Bytes) / Math.Max(1, some.Sum(commit => commit.FilesAdded)));
    }

    /// <summary>A table, and the writers that send it the batches over and over with new ids.</summary>
    private sealed class Feed(IPartitionTable table, RecordBatch[] batches)
    {
        private readonly long[] _sequences = new long[Writers];
        private long _sent;

        public IPartitionTable Table => table;

        public static async Task<Feed> StartAsync(EmbeddedStore store, RecordBatch[] batches, int partitions)
        {
            var table = store.GetTable($"into{partitions}");
            var layout = new LayoutOptions { By = "hash:id", Count = partitions };
            await table.CreateAsync(batches[0].Schema, new TableOptions { Layout = layout });
            return new Feed(table, [.. batches.Where(batch => batch.Length == BatchRows)]);
        }

        /// <summary>
        /// Appends for that long, at that many batches a second or else as fast as it can. Gives the milliseconds from
        /// when each was due until it was acknowledged, so a stall counts against every append that it delays.
        /// </summary>
        public async Task<ConcurrentBag<double>> SendAsync(TimeSpan length, double? rate)
        {
            var latencies = new ConcurrentBag<double>();
            var clock = Stopwatch.StartNew();
            await Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => Task.Run(() => WriteAsync(writer))));
            return latencies;

            async Task WriteAsync(int writer)
            {
                for (var turn = writer; clock.Elapsed < length; turn += Writers)
                {
                    var due = rate is { } pace ? TimeSpan.FromSeconds(turn / pace) : clock.Elapsed;
                    if (due - clock.Elapsed is { Ticks: > 0 } wait)
                    {
                        await Task.Delay(wait);
                    }

                    var options = new AppendOptions { Writer = $"writer{writer}", Sequence = ++_sequences[writer] };
                    await table.AppendAsync(RowSource.From(NextBatch()), options);
                    latencies.Add((clock.Elapsed - due).TotalMilliseconds);
                }
            }
        }

        /// <summary>Has DuckDB check that the live files hold the ids that were sent.</summary>
        public async Task CheckAsync()
        {
            var rows = _sent * BatchRows;
            var found = Inputs.Fingerprint(Duck.Files((await table.FilesAsync()).Files), "id");
            Report.Check(found == Inputs.Fingerprint($"range({rows})", "range"), "the table has every row once");
        }

        private RecordBatch NextBatch()
        {
            var number = Interlocked.Increment(ref _sent) - 1;
            var batch = batches[number % batches.Length];
            var ids = new Int64Array.Builder().Reserve(BatchRows);
            for (var row = 0; row < BatchRows; row++)
            {
                ids.Append(number * BatchRows + row);
            }

            return new RecordBatch(batch.Schema, [ids.Build(), .. batch.Arrays.Skip(1)], BatchRows);
        }
    }
}
