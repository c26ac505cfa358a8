using System.Collections.Concurrent;
using System.Diagnostics;
using Apache.Arrow;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Streaming;

/// <summary>Eight writers send 1,000-row batches into 64 partitions, through the SDK in this process.</summary>
internal static class StreamingBenchmark
{
    private const int Writers = 8,
        BatchRows = 1000,
        Count = 64;

    private static readonly TableOptions ByHash = new()
    {
        Layout = new() { By = "hash:id", Count = Count },
    };

    public static async Task RunAsync(Bench bench)
    {
        var input = bench.Flights(2_000_000);
        var batches = await Inputs.BatchesAsync(input, BatchRows);
        await using var store = EmbeddedStore.Open(Directory.CreateDirectory(bench.Fresh("store")).FullName);
        if (bench.Wants("throughput"))
        {
            await ThroughputAsync(bench, store, input, batches);
        }

        if (bench.Wants("latency"))
        {
            await LatencyAsync(bench, store, batches);
        }

        if (bench.Wants("scattered"))
        {
            await ScatteredBenchmark.RunAsync(bench, store, batches);
        }
    }

    private static async Task ThroughputAsync(Bench bench, EmbeddedStore store, string input, RecordBatch[] batches)
    {
        var (rows, expected) = (
            batches.Sum(batch => (long)batch.Length),
            Inputs.Fingerprint(Duck.Quote(input), Inputs.FlightColumns)
        );
        Duck.Execute($"CREATE TABLE batches AS FROM {Duck.Quote(input)}");
        var runs = new List<(double Ours, double Theirs, double Amplification)>();
        for (var run = 0; run < bench.Runs; run++)
        {
            var table = store.GetTable($"throughput{run}");
            await table.CreateAsync(batches[0].Schema, ByHash);
            var clock = Stopwatch.StartNew();
            await AppendAsync(table, batches, sent => sent < batches.Length);
            await table.SettleAsync();
            var ours = clock.Elapsed.TotalSeconds;

            var folder = Directory.CreateDirectory(bench.Fresh("theirs")).FullName;
            clock.Restart();
            Parallel.For(0, batches.Length, new ParallelOptions { MaxDegreeOfParallelism = Writers }, batch =>
                Duck.Execute(
                    $"COPY (SELECT *, hash(id) % {Count} AS bucket FROM batches "
                        + $"WHERE id >= {batch * BatchRows} AND id < {(batch + 1) * BatchRows}) "
                        + $"TO {Duck.Quote(folder)} (FORMAT parquet, COMPRESSION snappy, PARTITION_BY (bucket), APPEND)"
                )
            );
            var theirs = clock.Elapsed.TotalSeconds;

            var live = (await table.FilesAsync()).Files;
            Report.Check(
                live.Count == Count && Inputs.Fingerprint(Duck.Files(live), Inputs.FlightColumns) == expected,
                "the table has the rows, in one file a partition"
            );
            Report.Check(
                Inputs.Fingerprint(Duck.Quote($"{folder}/*/*.parquet"), Inputs.FlightColumns) == expected,
                "DuckDB wrote the rows"
            );

            // Nothing has been vacuumed, so every data file ever written is still there.
            var written = new DirectoryInfo(Path.GetDirectoryName(live[0])).EnumerateFiles().Sum(file => file.Length);
            runs.Add((rows / ours, rows / theirs, (double)written / (await table.DescribeAsync()).Bytes));
            await table.DropAsync();
        }

        var (oursRate, theirRate) = (
            Report.Median(runs.Select(run => run.Ours)),
            Report.Median(runs.Select(run => run.Theirs))
        );
        Report.Table(
            "Appends",
            "Rows a second, until settled",
            "DuckDB's",
            "Ratio",
            "Bytes written over the final table"
        );
        Report.Row(
            Units.Count(batches.Length),
            Units.Count((long)oursRate),
            Units.Count((long)theirRate),
            Report.Ratio(oursRate, theirRate),
            $"{Report.Median(runs.Select(run => run.Amplification)):0.0}"
        );
    }

    private static async Task LatencyAsync(Bench bench, EmbeddedStore store, RecordBatch[] batches)
    {
        var runs = new List<(double[] Calm, double[] Moving)>();
        for (var run = 0; run < bench.Runs; run++)
        {
            var table = store.GetTable($"latency{run}");
            var loaded = await table.LoadAsync(InputFiles.Open([bench.Flights(6_000_000)]), new() { Table = ByHash });
            var calm = await AppendAsync(table, batches, sent => sent < batches.Length);
            await table.SettleAsync();

            var repartition = Task.Run(() => table.RepartitionAsync(new() { By = "range:date", Count = Count }));
            var moving = await AppendAsync(table, batches, sent => sent < Writers || !repartition.IsCompleted);
            await repartition;

            var sentRows = Enumerable
                .Range(0, calm.Length)
                .Concat(Enumerable.Range(0, moving.Length))
                .Sum(sent => (long)batches[sent % batches.Length].Length);
            Report.Check(
                (await table.DescribeAsync()).Rows == loaded.Rows + sentRows,
                "the table has every row that was sent"
            );
            runs.Add((calm, moving));
            await table.DropAsync();
        }

        Report.Table("Append latency", "Alone", "During a repartition", "Ratio");
        foreach (var percent in new[] { 50, 99 })
        {
            var calm = Report.Median(runs.Select(run => Report.Percentile(run.Calm, percent)));
            var moving = Report.Median(runs.Select(run => Report.Percentile(run.Moving, percent)));
            Report.Row($"p{percent}", $"{calm:0.0} ms", $"{moving:0.0} ms", Report.Ratio(moving, calm));
        }
    }

    /// <summary>
    /// Each writer sends the next batch as soon as its last is acknowledged. Gives the milliseconds that each took.
    /// </summary>
    private static async Task<double[]> AppendAsync(IPartitionTable table, RecordBatch[] batches, Func<int, bool> goOn)
    {
        var (latencies, sent, turn) = (new ConcurrentBag<double>(), 0, new Lock());
        await Task.WhenAll(
            Enumerable
                .Range(0, Writers)
                .Select(_ =>
                    Task.Run(async () =>
                    {
                        while (Next() is { } batch)
                        {
                            var started = Stopwatch.GetTimestamp();
                            await table.AppendAsync(RowSource.From(batch));
                            latencies.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
                        }
                    })
                )
        );
        return [.. latencies];

        RecordBatch? Next()
        {
            lock (turn)
            {
                return goOn(sent) ? batches[sent++ % batches.Length] : null;
            }
        }
    }
}
