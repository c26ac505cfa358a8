using System.Collections.Concurrent;
using System.Globalization;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Server.Tests.Streaming;

[Trait("Suite", "Long")]
public sealed class OnlineRepartitionTests
{
    private const int Loaded = 300_000;
    private const int BatchRows = 50;
    private const int MostAppends = 24;
    private const string Checksum = "SELECT count(id), count(DISTINCT id), sum(id), sum(id * distance) FROM {table}";

    [Fact]
    public async Task HashToRangeWithWritersRunning_HoldsEachAcknowledgedRowOnceAtEveryVersion()
    {
        // A small budget makes the repartition take several steps.
        await using var store = new TestStore(options => options.MemoryBytes = 4 << 20);
        using var folder = new TempFolder();
        var flights = Duck.Files(Vega.Path("flights-3m.parquet"));
        Duck.Execute(
            $"COPY (SELECT row_number() OVER () - 1 AS id, * FROM {flights} "
                + $"LIMIT {Loaded + (MostAppends * BatchRows)}) TO {Duck.Quote(folder["in.parquet"])}"
        );
        var input = InputFiles.Open([folder["in.parquet"]]);
        var rows = Concat.Batches(input.Schema, await input.ReadAsync().ToListAsync());
        var table = await store.LoadAsync(
            RowSource.From(Arrays.View(rows, 0, Loaded)),
            new LayoutOptions { By = "hash:origin", Count = 16 }
        );
        var acknowledged = new ConcurrentBag<(long Version, RecordBatch Rows)> { (0, Arrays.View(rows, 0, Loaded)) };

        await table.RepartitionAsync(new LayoutOptions { By = "range:date", Count = 8 }, wait: false);
        var threeAtOnce = new ParallelOptions { MaxDegreeOfParallelism = 3 };
        await Task.WhenAll(table.SettleAsync(), Parallel.ForAsync(0, MostAppends, threeAtOnce, AppendAsync));
        await table.SettleAsync();

        var history = await table.HistoryAsync(1000);
        var drains = history
            .Where(commit => commit is { Operation: "DRAIN", Rows: > MostAppends * BatchRows })
            .Select(commit => commit.Version)
            .ToList();
        Assert.True(drains.Count > 2, "The rows moved a step at a time.");
        Assert.Contains(acknowledged, append => append.Version > 0 && append.Version < drains.Max());
        long[] versions = [.. history.Select(commit => commit.Version)];
        var theirs = ClickHouse.QueryAll(
            store.FolderOf(table),
            versions.Select(version => $"{Checksum} SETTINGS delta_lake_snapshot_version = {version}")
        );
        foreach (var (version, answer) in versions.Zip(theirs))
        {
            var expected = Sums(acknowledged.Where(append => append.Version <= version).Select(append => append.Rows));
            Assert.Equal(expected, answer[0]);
            Assert.Equal(expected, await OursAsync(table, version));
        }

        // The same rows must be read from a checkpoint alone.
        var log = await ExactlyOnceTests.LogAsync(store, table);
        await log.Delta.CheckpointAsync((await log.RefreshAsync()).Snapshot, default);
        await store.RestartAsync(() =>
            System.Array.ForEach(versions[1..], version =>
                File.Delete(Path.Combine(store.FolderOf(table), "_delta_log", $"{version:D20}.json"))
            )
        );
        Assert.Equal(Sums([rows]), ClickHouse.Query(store.FolderOf(table), Checksum)[0]);
        Assert.Equal(Sums([rows]), await OursAsync(store.Store.GetTable(table.Name), version: null));

        async ValueTask AppendAsync(int append, CancellationToken cancellationToken)
        {
            var batch = Arrays.View(rows, Loaded + (append * BatchRows), BatchRows);
            var result = await table.AppendAsync(RowSource.From(batch), options: null, cancellationToken);
            acknowledged.Add((result.Version, batch));
        }
    }

    private static async Task<string[]> OursAsync(IPartitionTable table, long? version) =>
        Sums(
            await (await table.ReadAsync(new ReadOptions { Version = version, Columns = ["id", "distance"] }))
                .ReadAsync()
                .ToListAsync()
        );

    private static string[] Sums(IEnumerable<RecordBatch> batches)
    {
        var rows = batches.SelectMany(batch => Longs(batch, "id").Zip(Longs(batch, "distance"))).ToList();
        long[] sums =
        [
            rows.Count,
            rows.DistinctBy(row => row.First).Count(),
            rows.Sum(row => row.First),
            rows.Sum(row => row.First * row.Second),
        ];
        return [.. sums.Select(sum => sum.ToString(CultureInfo.InvariantCulture))];
    }

    private static long[] Longs(RecordBatch batch, string column) =>
        ((Int64Array)batch.Column(column)).Values.ToArray();
}
