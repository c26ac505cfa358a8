using System.Diagnostics;
using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Soak;

/// <summary>Steady appends, queries and vacuums on three silos, with no faults. Run it alone: it measures the whole process.</summary>
public sealed class SoakTests
{
    private const int Writers = 4, RowsPerAppend = 100, Periods = 5;

    private long _appends, _queries, _vacuumed;

    [Fact(Explicit = true)]
    public async Task SteadyWork_LevelsOff()
    {
        await using var cluster = new FaultyCluster { QuietAfter = new EmbeddedOptions().QuietAfter };
        await cluster.InitializeAsync();
        var table = cluster.NewClient(chunkBytes: 1 << 20).GetTable("soak");
        var layout = new LayoutOptions { By = "hash:id", Band = new SizeBand { MinRows = 10_000, MaxRows = 40_000 } };
        await table.CreateAsync(Tagged.Batch([]).Schema, new TableOptions { Layout = layout });

        using var end = new CancellationTokenSource(TimeSpan.FromMinutes(Campaign.SoakMinutes));
        var samples = new List<Sample>();
        await Task.WhenAll(
        [
            .. Enumerable.Range(0, Writers).Select(_ => EveryAsync(0.4, () => AppendAsync(table), end.Token)),
            EveryAsync(2, () => QueryAsync(table), end.Token),
            EveryAsync(20, async () => _vacuumed += (await table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.FromSeconds(30) })).Files.Count, end.Token),
            EveryAsync(5, async () => samples.Add(await Sample.TakeAsync(table)), end.Token),
        ]);

        Sample[] peaks = [.. samples.Index().GroupBy(sample => sample.Index * Periods / samples.Count, sample => sample.Item).Select(Sample.Peak)];
        Campaign.Say($"{_appends} appends, {_queries} queries, {_vacuumed} files vacuumed. The peaks of each fifth of the run:\n{string.Join('\n', peaks.AsEnumerable())}");
        await table.SettleAsync();
        Duck.AssertSameRows($"SELECT {Tagged.Sql} FROM range({_appends * RowsPerAppend}) ids(id)", Duck.Files((await table.FilesAsync()).Files));

        // The first fifth is the warm-up. The last may be no more than a quarter above the two after it.
        var (early, last) = (Sample.Peak(peaks[1..3]), peaks[^1]);
        Assert.InRange(last.HeapMiB, 0, early.HeapMiB * 1.25);
        Assert.InRange(last.ResidentMiB, 0, early.ResidentMiB * 1.25);
        Assert.InRange(last.Handles, 0, early.Handles * 1.25);
        Assert.InRange(last.PendingRows, 0, 40_000 + (early.PendingRows * 1.25));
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
        return table.AppendAsync(RowSource.From(Tagged.Batch([.. Tagged.Ids(0, RowsPerAppend).Select(id => first + id)])));
    }

    private async Task QueryAsync(IPartitionTable table)
    {
        var query = ++_queries % 2 == 0 ? table.AggregateAsync(["name"], ["count", "sum:x"]) : table.ReadAsync(new ReadOptions { Where = $"id = {_queries}" });
        await Batches.RowsAsync(await query);
    }

    private sealed record Sample(long HeapMiB, long ResidentMiB, int Handles, long PendingRows, long Rows, int Partitions)
    {
        public static async Task<Sample> TakeAsync(IPartitionTable table)
        {
            var description = await table.DescribeAsync();
            using var process = Process.GetCurrentProcess();

            // Counted before the collection, which would close any handle that had been leaked.
            var (resident, handles) = (process.WorkingSet64 >> 20, process.HandleCount);
            GC.Collect();
            return new Sample(GC.GetTotalMemory(forceFullCollection: false) >> 20, resident, handles, description.PendingRows, description.Rows, description.Partitions.Count);
        }

        public static Sample Peak(IEnumerable<Sample> samples) => samples.Aggregate((a, b) => new Sample(
            Math.Max(a.HeapMiB, b.HeapMiB), Math.Max(a.ResidentMiB, b.ResidentMiB), Math.Max(a.Handles, b.Handles), Math.Max(a.PendingRows, b.PendingRows), b.Rows, b.Partitions));
    }
}
