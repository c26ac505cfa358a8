using System.Diagnostics;
using Apache.Arrow;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Streaming;

/// <summary>
/// The bytes that upkeep writes and keeps: for a few small appends, and for a stream that grows a table.
/// </summary>
internal static class BudgetBenchmark
{
    private const int Writers = 8;
    private const int BatchRows = 1000;

    /// <summary>With the id, these columns of random numbers make a row of about 57 bytes in any file.</summary>
    private const int RandomColumns = 7;
    private const int RowBytes = 57;

    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    public static async Task RunAsync(Bench bench)
    {
        if (bench.Wants("appends"))
        {
            await FiveAppendsAsync(bench);
        }

        Report.Table(
            "Stream",
            "Final size",
            "Seconds",
            "Bytes written over the final size",
            "Most storage over (2 × live + a minute's writes)",
            "Storage at the end over live"
        );
        foreach (var scheme in new[] { "hash", "range" }.Where(bench.Wants))
        {
            await GrowthAsync(bench, $"{scheme}:id");
        }
    }

    /// <summary>Five appends of 1,000 scattered rows, half a minute apart, to 64 MB in 64 partitions.</summary>
    private static async Task FiveAppendsAsync(Bench bench)
    {
        const int Appends = 5;
        var root = Directory.CreateDirectory(bench.Fresh("store")).FullName;
        var loaded = (int)bench.Scaled(64_000_000 / RowBytes / BatchRows);
        var layout = new LayoutOptions { By = "hash:id", Count = 64 };
        await using var store = EmbeddedStore.Open(root);
        var table = store.GetTable("appends");
        await table.LoadAsync(RowSource.From(Batch(0, loaded)), new() { Table = new() { Layout = layout } });

        var watch = new FolderWatch(Path.Combine(root, table.Name));
        watch.Look();
        var before = watch.Written;
        for (var append = 0; append < Appends; append++)
        {
            await table.AppendAsync(RowSource.From(Batch(loaded + append)));
            await Task.Delay(Minute / 2);
        }

        watch.Look();
        await CheckRowsAsync(table, loaded + Appends);
        Report.Table("Table", "Written for five appends", "Live files");
        Report.Row(Units.Size(before), Units.Size(watch.Written - before), (await table.FilesAsync()).Files.Count);
    }

    /// <summary>A stream from empty to 2 GB that keeps versions for a minute. Its table is then settled.</summary>
    private static async Task GrowthAsync(Bench bench, string by)
    {
        var root = Directory.CreateDirectory(bench.Fresh("store")).FullName;
        var batches = (int)bench.Scaled(2_000_000_000 / RowBytes / BatchRows);

        // At full scale this is the default band.
        var band = new SizeBand
        {
            MinBytes = bench.Scaled(SizeBand.Default.MinBytes.Value),
            MaxBytes = bench.Scaled(SizeBand.Default.MaxBytes.Value),
        };
        var options = new TableOptions
        {
            Layout = new() { By = by, Band = band },
            Settings = new() { KeepVersions = Minute },
        };
        await using var store = EmbeddedStore.Open(root);
        var table = store.GetTable("growth");
        await table.CreateAsync(Batch(0).Schema, options);

        var watch = new FolderWatch(Path.Combine(root, table.Name));
        var growing = GrowAsync(table, batches);
        var (stored, live, worst) = (0L, 0L, 0.0);
        var sinceEnd = new Stopwatch();

        // The watch goes on until the last files that were replaced are due to have been deleted.
        while (sinceEnd.Elapsed < 1.5 * Minute)
        {
            await Task.Delay(TimeSpan.FromSeconds(1));
            stored = watch.Look();
            live = (await table.DescribeAsync()).Bytes;
            worst = Math.Max(worst, stored / (2.0 * live + watch.WrittenWithin(Minute)));
            if (growing.IsCompleted)
            {
                sinceEnd.Start();
            }
        }

        var seconds = await growing;
        await CheckRowsAsync(table, batches);
        Report.Check((await table.DescribeAsync()).Settled, "the table is settled");
        Report.Row(
            by,
            Units.Size(live),
            $"{seconds:0}",
            Report.Ratio(watch.Written, live),
            $"{worst:0.00}",
            Report.Ratio(stored, live)
        );
    }

    /// <summary>Appends the batches and settles the table. Gives the seconds that this took.</summary>
    private static async Task<double> GrowAsync(IPartitionTable table, int batches)
    {
        var clock = Stopwatch.StartNew();
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = Writers };
        await Parallel.ForAsync(0, batches, parallel, async (number, token) =>
            await table.AppendAsync(RowSource.From(Batch(number)), cancellationToken: token)
        );
        await table.SettleAsync();
        return clock.Elapsed.TotalSeconds;
    }

    /// <summary>The rows of that many batches from the given one. Their ids rise.</summary>
    private static RecordBatch Batch(int first, int count = 1)
    {
        var random = new Random(first);
        var rows = Enumerable.Range(first * BatchRows, count * BatchRows);
        var batch = new RecordBatch.Builder().Append("id", nullable: true, Column(rows.Select(row => (long)row)));
        for (var column = 0; column < RandomColumns; column++)
        {
            batch.Append($"c{column}", nullable: true, Column(rows.Select(_ => random.NextInt64())));
        }

        return batch.Build();

        static Int64Array Column(IEnumerable<long> values) => new Int64Array.Builder().AppendRange(values).Build();
    }

    private static async Task CheckRowsAsync(IPartitionTable table, int batches)
    {
        var rows = (long)batches * BatchRows;
        var files = Duck.Files((await table.FilesAsync()).Files);
        var expected = $"SELECT (count(*), sum(hash(range))) FROM range({rows})";
        var isSame = Duck.Scalar<bool>($"SELECT (count(*), sum(hash(id))) = ({expected}) FROM {files}");
        Report.Check(isSame, "the table has every row once");
    }
}
