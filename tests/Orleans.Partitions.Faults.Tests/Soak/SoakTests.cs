using System.Diagnostics;
using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Soak;

/// <summary>
/// Steady appends, queries and vacuums on three silos, with no faults. Run it alone: it measures the whole process.
/// </summary>
public sealed class SoakTests
{
    private const int Writers = 4;
    private const int RowsPerAppend = 100;
    private const int Periods = 5;

    private long _appends;
    private long _queries;
    private long _vacuumed;

    [Fact(Explicit = true)]
    public async Task SteadyWork_LevelsOff()
    {
        await using var cluster = new FaultyCluster { Tiers = new(), QuietAfter = new EmbeddedOptions().QuietAfter };
        await cluster.InitializeAsync();
        var table = cluster.NewClient(chunkBytes: 1 << 20).GetTable("soak");
        var layout = new LayoutOptions
        {
            By = "hash:id",
            Band = new SizeBand { MinRows = 10_000, MaxRows = 40_000 },
        };
        await table.CreateAsync(TaggedRows.Batch([]).Schema, new TableOptions { Layout = layout });

        using var end = new CancellationTokenSource(TimeSpan.FromMinutes(Campaign.SoakMinutes));
        var samples = new List<ResourceSample>();
        await Task.WhenAll([
            .. Enumerable.Range(0, Writers).Select(_ => EveryAsync(0.4, () => AppendAsync(table), end.Token)),
            EveryAsync(2, () => QueryAsync(table), end.Token),
            EveryAsync(20, () => VacuumAsync(table), end.Token),
            EveryAsync(5, async () => samples.Add(await ResourceSample.TakeAsync(table)), end.Token),
        ]);

        Period[] periods =
        [
            .. samples
                .Index()
                .GroupBy(sample => sample.Index * Periods / samples.Count, sample => sample.Item)
                .Select(Period.Of),
        ];
        Campaign.Say(
            $"{_appends} appends, {_queries} queries, {_vacuumed} files vacuumed. "
                + $"Each fifth of the run:\n{string.Join('\n', periods.AsEnumerable())}"
        );
        await table.SettleAsync();
        Duck.AssertSameRows(
            $"SELECT {TaggedRows.Sql} FROM range({_appends * RowsPerAppend}) ids(id)",
            Duck.Files((await table.FilesAsync()).Files)
        );

        // The first fifth is the warm-up. The last may be no more than a quarter above the two after it.
        Assert.All(
            new Func<Period, long>[]
            {
                period => period.PeakHeapMiB,
                period => period.PeakResidentMiB,
                period => period.PeakHandles,
                period => period.MedianPending,
            },
            measure => Assert.InRange(measure(periods[^1]), 0, periods[1..3].Max(measure) * 1.25)
        );
    }

    private static async Task EveryAsync(double seconds, Func<Task> work, CancellationToken end)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(seconds));
        while (await timer.WaitForNextTickAsync(CancellationToken.None) && !end.IsCancellationRequested)
        {
            await work();
        }
    }

    private Task<AppendResult> AppendAsync(IPartitionTable table)
    {
        var first = (Interlocked.Increment(ref _appends) - 1) * RowsPerAppend;
        return table.AppendAsync(
            RowSource.From(TaggedRows.Batch([.. TaggedRows.Ids(0, RowsPerAppend).Select(id => first + id)]))
        );
    }

    private async Task VacuumAsync(IPartitionTable table)
    {
        var result = await table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.FromSeconds(30) });
        _vacuumed += result.Files.Count;
    }

    private async Task QueryAsync(IPartitionTable table)
    {
        var query =
            ++_queries % 2 == 0
                ? table.AggregateAsync(["name"], ["count", "sum:x"])
                : table.ReadAsync(new ReadOptions { Where = $"id = {_queries}" });
        await Batches.RowsAsync(await query);
    }

    private sealed record ResourceSample(
        long HeapMiB,
        long ResidentMiB,
        int Handles,
        long PendingRows,
        long Rows,
        int Partitions
    )
    {
        public static async Task<ResourceSample> TakeAsync(IPartitionTable table)
        {
            var description = await table.DescribeAsync();
            using var process = Process.GetCurrentProcess();

            // Counted before the collection, which would close any handle that had been leaked.
            var resident = process.WorkingSet64 >> 20;
            var handles = process.HandleCount;
            GC.Collect();
            return new ResourceSample(
                GC.GetTotalMemory(forceFullCollection: false) >> 20,
                resident,
                handles,
                description.PendingRows,
                description.Rows,
                description.Partitions.Count
            );
        }
    }

    // A partition's rows are pending while it splits, and hash buckets fill and split together. So that peak follows
    // the table's size, and the median shows the backlog.
    private sealed record Period(
        long PeakHeapMiB,
        long PeakResidentMiB,
        long PeakHandles,
        long MedianPending,
        long PeakPending,
        long Rows,
        int Partitions
    )
    {
        public static Period Of(IEnumerable<ResourceSample> samples)
        {
            long[] pending = [.. samples.Select(sample => sample.PendingRows).Order()];
            return new Period(
                samples.Max(sample => sample.HeapMiB),
                samples.Max(sample => sample.ResidentMiB),
                samples.Max(sample => sample.Handles),
                pending[pending.Length / 2],
                pending[^1],
                samples.Last().Rows,
                samples.Last().Partitions
            );
        }
    }
}
