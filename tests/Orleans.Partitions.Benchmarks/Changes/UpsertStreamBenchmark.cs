using System.Collections.Concurrent;
using System.Diagnostics;
using Apache.Arrow;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Benchmarks.Queries;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Changes;

/// <summary>
/// Small upserts through the SDK in this process, into flights by <c>hash:id</c> that are sorted by <c>id</c> and have
/// deletion vectors. Upkeep runs as it does by default. Half the keys are scattered over the table, and half are new.
/// </summary>
internal sealed class UpsertStreamBenchmark(IPartitionTable table, RecordBatch model, long loadedRows)
{
    private const int Writers = 8;
    private const int BatchRows = 1000;
    private const int SingleKeys = 200;

    // No real flight has this delay, so it marks the upserted rows.
    private const long Mark = 1_000_000;

    private static readonly UpsertOptions ById = new() { On = ["id"] };
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(20);

    private readonly ConcurrentBag<long[]> _sent = [];
    private long _newIds;

    public static async Task RunAsync(Bench bench)
    {
        var flags = new[] { "--sort-by", "id", "--deletion-vectors", "on" };
        var folder = UpsertBenchmark.Load(bench, "streamed", bench.Flights(), flags);
        await using var store = EmbeddedStore.Open(Path.GetDirectoryName(folder));
        var table = store.GetTable(Path.GetFileName(folder));
        var model = (await Inputs.BatchesAsync(bench.Flights(2_000_000), BatchRows))[0];
        var benchmark = new UpsertStreamBenchmark(table, model, (await table.DescribeAsync()).Rows);
        await benchmark.SingleKeysAsync();
        await benchmark.StreamAsync(bench.Runs);
        await benchmark.CheckAsync();
    }

    private async Task SingleKeysAsync()
    {
        var random = new Random(0);
        var times = new List<double>();
        var busyBefore = Environment.CpuUsage.TotalTime;
        for (var i = 0; i < SingleKeys; i++)
        {
            var rows = RowsWith([random.NextInt64(loadedRows)]);
            var started = Stopwatch.GetTimestamp();
            var result = await table.UpsertAsync(rows, ById);
            times.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            Report.Check(result is { Rows: 1, RemovedRows: 1 }, "one row replaced one row");
        }

        var busy = (Environment.CpuUsage.TotalTime - busyBefore).TotalMilliseconds / SingleKeys;
        Report.Table("Upserts of one key", "Processor time each", "p50", "p90", "p99");
        Report.Row([
            SingleKeys,
            $"{busy:0.0} ms",
            .. new[] { 50, 90, 99 }.Select(rank => $"{Report.Percentile(times, rank):0.0} ms"),
        ]);
    }

    /// <summary>The periods follow one another on one table, so a stream that slows down shows.</summary>
    private async Task StreamAsync(int periods)
    {
        Report.Table(
            $"{Writers} writers of {Units.Count(BatchRows)} rows",
            "Rows a second",
            "Upserts a commit",
            "Processor time a commit",
            "Files",
            "Pending files"
        );
        var sequences = new long[Writers];
        for (var period = 1; period <= periods; period++)
        {
            var (clock, busyBefore) = (Stopwatch.StartNew(), Environment.CpuUsage.TotalTime);
            var writers = Enumerable.Range(0, Writers).Select(writer => Task.Run(() => WriteAsync(writer, clock)));
            var versions = (await Task.WhenAll(writers)).SelectMany(committed => committed).ToList();
            var rate = versions.Count * BatchRows / clock.Elapsed.TotalSeconds;
            var busy = Environment.CpuUsage.TotalTime - busyBefore;
            var commits = versions.Distinct().Count();
            var described = await table.DescribeAsync();
            Report.Row(
                $"Up to {period * Period.TotalSeconds} s",
                Units.Count((long)rate),
                $"{(double)versions.Count / commits:0.0}",
                $"{busy.TotalMilliseconds / commits:0} ms",
                described.Partitions.Sum(partition => partition.Files.Count) + described.PendingFiles.Count,
                described.PendingFiles.Count
            );
        }

        async Task<List<long>> WriteAsync(int writer, Stopwatch clock)
        {
            var versions = new List<long>();
            while (clock.Elapsed < Period)
            {
                var sequence = ++sequences[writer];
                var rows = RowsWith(NextIds(new Random((int)(sequence * Writers) + writer)));
                var result = await table.UpsertAsync(rows, ById with { Writer = $"w{writer}", Sequence = sequence });
                versions.Add(result.Version);
            }

            return versions;
        }
    }

    private long[] NextIds(Random random)
    {
        const int Half = BatchRows / 2;
        var run = loadedRows / Half;
        var firstNew = loadedRows + Interlocked.Add(ref _newIds, Half) - Half;
        return
        [
            .. Enumerable.Range(0, Half).SelectMany(i => new[] { (i * run) + random.NextInt64(run), firstNew + i }),
        ];
    }

    private RowSource RowsWith(long[] ids)
    {
        _sent.Add(ids);
        var columns = model.Schema.FieldsList.Select(
            (field, column) =>
                field.Name switch
                {
                    "id" => new Int64Array.Builder().AppendRange(ids).Build(),
                    "delay" => new Int64Array.Builder().AppendRange(Enumerable.Repeat(Mark, ids.Length)).Build(),
                    _ => ArrowArrayFactory.Slice(model.Column(column), 0, ids.Length),
                }
        );
        return RowSource.From(new RecordBatch(model.Schema, columns, ids.Length));
    }

    private async Task CheckAsync()
    {
        var marked = await table.ReadAsync(new ReadOptions { Where = $"delay = {Mark}", Columns = ["id"] });
        var found = (await Batches.RowsAsync(marked)).Select(row => (long)row[0]).Order();
        var sent = _sent.SelectMany(ids => ids).Distinct().Order();
        Report.Check(found.SequenceEqual(sent), "each upserted key has one new row");

        var all = await table.ReadAsync(new ReadOptions { Columns = ["id"] });
        Report.Check(await all.CountByReadingAsync() == loadedRows + _newIds, "each old row of those keys is gone");
    }
}
