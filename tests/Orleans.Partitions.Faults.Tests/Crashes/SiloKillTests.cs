using Orleans.Partitions.Cluster.Tests.Support;
using Orleans.Partitions.Faults.Tests.Checking;

namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>
/// Real silo processes on Azurite, killed at random moments while clients append, read and repartition.
/// </summary>
[Collection(nameof(ComposeCluster))]
[Trait("Suite", "Long")]
public sealed class SiloKillTests(ComposeCluster cluster)
{
    private const int KillsPerTable = 5;

    private static readonly string[] Schemes = ["hash:id", "range:id", "range:x", "round-robin", "kdtree:x,y"];

    [Fact]
    public async Task KilledSilos_LoseAndDoubleNothing()
    {
        await cluster.StartAsync();
        var acknowledged = 0;
        foreach (var (index, kills) in Enumerable.Range(0, Campaign.SiloKills).Chunk(KillsPerTable).Index())
        {
            acknowledged += await PlayAsync(Campaign.FirstSeed + index, kills.Length);
        }

        Campaign.Say(
            $"{Campaign.SiloKills} silos were killed during {acknowledged} acknowledged appends, "
                + $"from seed {Campaign.FirstSeed}."
        );
    }

    private static LayoutOptions Layout(Random random) =>
        new()
        {
            By = Schemes[random.Next(Schemes.Length)],
            Band = new SizeBand { MinRows = 100, MaxRows = 400 },
        };

    private static async Task RepeatAsync(Func<Task> work, int pause, CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                await work();
            }
            catch (StoreUnavailableException)
            {
                // The cluster may take longer to heal than a client waits.
            }

            await Pause.ForAsync(pause, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task<int> PlayAsync(int seed, int kills)
    {
        var random = new Random(seed);
        var ledger = new Ledger();
        var table = cluster.Store.GetTable($"seed-{seed}");
        var writer = new NamedWriter("w", ledger);
        await ledger.AddAsync(1000, rows =>
            table.LoadAsync(rows, new LoadOptions { Table = new TableOptions { Layout = Layout(random) } })
        );
        using var stop = new CancellationTokenSource();
        var working = Task.WhenAll(
            RepeatAsync(() => writer.SendAsync(table, 10, replay: true), pause: 400, stop.Token),
            RepeatAsync(AppendAsync, pause: 200, stop.Token),
            RepeatAsync(() => ledger.ReadAsync(table), pause: 3000, stop.Token)
        );

        for (var kill = 0; kill < kills; kill++)
        {
            await table.RepartitionAsync(Layout(random), wait: false);
            await Pause.ForAsync(random.Next(1500));
            cluster.Silos[random.Next(cluster.Silos.Count)].Process.Kill();
            await cluster.StartAsync();
            var before = Acknowledged();
            await Eventually(() => working.IsCompleted || Acknowledged() > before + 2, TimeSpan.FromMinutes(4));
        }

        await stop.CancelAsync();
        await working;
        await writer.FinishAsync(table);
        await Checker.SettleAsync(table, ledger);
        using var copy = new TempFolder();
        await cluster.CopyAsync(table.Name, copy.Path);
        var violations = new Checker(copy[table.Name], ledger).Check();
        Assert.True(violations.Count == 0, $"Seed {seed}:\n{string.Join('\n', violations)}");
        await table.DropAsync();
        return Acknowledged();

        int Acknowledged() => ledger.Appends.Values.Count(sent => sent.Outcome == AppendOutcome.Acknowledged);

        Task AppendAsync()
        {
            var sent = ledger.New(10);
            return Ledger.SendAsync(sent, () => table.AppendAsync(sent.Rows));
        }
    }
}
