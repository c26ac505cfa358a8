using System.Diagnostics;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Benchmarks.Harness;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Benchmarks.Streaming;

/// <summary>
/// One writer streams 400 days into <c>day:ts</c> then <c>hash:customer</c>. The days' sizes lie anywhere within a
/// factor of eight, and one row in a hundred belongs to a random earlier day.
/// </summary>
internal static class DaysBenchmark
{
    private const int Days = 400;
    private const int EarlyDay = 10;
    private const int MeanDayRows = 100_000;
    private const int BatchRows = 5_000;
    private const int TimedAppends = 100;

    private static readonly long FirstMicrosecond =
        new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.Zero).ToUnixTimeSeconds() * 1_000_000;

    public static async Task RunAsync(Bench bench)
    {
        var folder = Directory.CreateDirectory(bench.Fresh("store")).FullName;
        await using var store = EmbeddedStore.Open(folder);
        var (young, old) = (new DayStream(store.GetTable("young"), bench), new DayStream(store.GetTable("old"), bench));
        await young.RunAsync(EarlyDay);
        await old.RunAsync(Days);

        var table = await old.Table.DescribeAsync();
        var history = await old.Table.HistoryAsync(int.MaxValue);
        await old.CheckAsync(table);
        Report.Table("Commits", "Number", "Files written", "Bytes written over the final table");
        foreach (
            var commits in history.GroupBy(commit => commit.Operation).Append(history.GroupBy(_ => "All").Single())
        )
        {
            var files = Units.Count(commits.Sum(commit => commit.FilesAdded));
            Report.Row(
                commits.Key,
                Units.Count(commits.Count()),
                files,
                Report.Ratio(commits.Sum(commit => commit.Bytes), table.Bytes)
            );
        }

        // The two tables take turns, so that a change in the machine's speed touches both alike.
        var (early, late) = (new List<double>(), new List<double>());
        while (late.Count < TimedAppends * bench.Runs)
        {
            early.Add(await young.TimeAppendAsync(EarlyDay - 1));
            late.Add(await old.TimeAppendAsync(Days - 1));
        }

        Report.Table(
            "Final size",
            "Partitions",
            $"Median append on day {EarlyDay}",
            $"On day {Days}",
            "Ratio",
            "Ratio of the means"
        );
        Report.Row(
            Units.Size(table.Bytes),
            Units.Count(table.Partitions.Count),
            $"{Report.Median(early):0.00} ms",
            $"{Report.Median(late):0.00} ms",
            Report.Ratio(Report.Median(late), Report.Median(early)),
            Report.Ratio(late.Average(), early.Average())
        );
    }

    private sealed class DayStream(IPartitionTable table, Bench bench)
    {
        private readonly Random _random = new(17);
        private long _rows;

        public IPartitionTable Table => table;

        /// <summary>Creates the table, streams that many days into it, and settles it.</summary>
        public async Task RunAsync(int days)
        {
            // A mean day is some 3 MB at full scale, which makes about four partitions.
            var maxBytes = bench.Scaled(1 << 20);
            var band = new SizeBand { MinBytes = maxBytes / 4, MaxBytes = maxBytes };
            using var empty = NextRows(day: 0, count: 0);
            await table.CreateAsync(
                empty.Schema,
                new()
                {
                    Layout = new()
                    {
                        By = "day:ts",
                        ThenBy = "hash:customer",
                        Band = band,
                    },
                }
            );
            for (var day = 0; day < days; day++)
            {
                var share = Math.Pow(8, _random.NextDouble()) * Math.Log(8) / 7;
                for (var left = (int)(bench.Scaled(MeanDayRows) * share); left > 0; left -= BatchRows)
                {
                    using var rows = NextRows(day, Math.Min(left, BatchRows));
                    await table.AppendAsync(RowSource.From(rows));
                }
            }

            await table.SettleAsync();
        }

        public async Task<double> TimeAppendAsync(int day)
        {
            using var rows = NextRows(day, BatchRows);
            var clock = Stopwatch.StartNew();
            await table.AppendAsync(RowSource.From(rows));
            return clock.Elapsed.TotalMilliseconds;
        }

        public async Task CheckAsync(TableDescription settled)
        {
            Report.Check(settled.Settled, "the table is settled");
            Report.Check(
                settled.Partitions.All(partition => partition.Bytes <= settled.Band.MaxBytes),
                "the maximum holds"
            );
            var files = string.Join(", ", (await table.FilesAsync()).Files.Select(Duck.Quote));
            var rows = $"read_parquet([{files}], filename = true)";
            Report.Check(
                Duck.Scalar<bool>(
                    $"SELECT count(*) = {_rows} AND sum(hash(id)) = "
                        + $"(SELECT sum(hash(range)) FROM range({_rows})) FROM {rows}"
                ),
                "every row is there once"
            );
            Report.Check(
                Duck.Query($"SELECT 1 FROM {rows} GROUP BY filename HAVING min(ts)::DATE <> max(ts)::DATE").Length == 0,
                "no file spans two days"
            );
        }

        private RecordBatch NextRows(int day, int count)
        {
            var ids = new Int64Array.Builder();
            var times = new ArrowBuffer.Builder<long>();
            var customers = new Int64Array.Builder();
            var amounts = new DoubleArray.Builder();
            for (var row = 0; row < count; row++)
            {
                var rowDay = _random.Next(100) == 0 ? _random.Next(day) : day;
                ids.Append(_rows++);
                times.Append(FirstMicrosecond + (long)((rowDay + _random.NextDouble()) * TimeSpan.MicrosecondsPerDay));
                customers.Append(_random.NextInt64());
                amounts.Append(_random.NextDouble());
            }

            var timeType = new TimestampType(TimeUnit.Microsecond, (string)null);
            return new RecordBatch.Builder()
                .Append("id", true, ids.Build())
                .Append("ts", true, new TimestampArray(timeType, times.Build(), ArrowBuffer.Empty, count, 0, 0))
                .Append("customer", true, customers.Build())
                .Append("amount", true, amounts.Build())
                .Build();
        }
    }
}
