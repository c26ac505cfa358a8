using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Cluster.Tests.Support;

namespace Orleans.Partitions.Cluster.Tests;

[Collection(nameof(ComposeCluster))]
[Trait("Suite", "Long")]
public sealed class CrashTests(ComposeCluster cluster)
{
    [Fact]
    public async Task KillOfTheTableGrainsSilo_AndAStopOfAnother_LoseAndDoubleNothing()
    {
        var table = await LoadAsync(
            "killed-table-grain",
            rows: 1000,
            new LayoutOptions
            {
                By = "hash:id",
                Band = new SizeBand { MaxRows = 400 },
            }
        );
        var writers = new Writers(table, firstId: 1000);
        await writers.MakeProgressAsync();
        var grain = cluster.Grains.Table((await cluster.Observer().FindAsync(table.Name, default)).Key);

        var killed = await cluster.SiloOfAsync(grain);
        killed.Process.Kill();
        await writers.MakeProgressAsync();

        var stopped = await cluster.SiloOfAsync(grain);
        stopped.Process.Signal("TERM");
        Assert.Equal(0, await Task.Run(stopped.Process.WaitForExit));
        await writers.MakeProgressAsync();

        await AssertSettlesWithAsync(table, [.. Writers.Ids(0, 1000), .. await writers.StopAsync()]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task KillInTheMiddleOfASplit_LosesAndDoublesNothing(bool ofEverySilo)
    {
        const int Rows = 2_000_000;
        var table = await LoadAsync(
            $"killed-split-{ofEverySilo}",
            Rows,
            new LayoutOptions { By = "range:id", Count = 1 }
        );
        var observer = cluster.Observer();
        var whole = Assert.Single((await table.DescribeAsync()).Partitions);
        var key = (await observer.FindAsync(table.Name, default)).Key;
        var splitting = await cluster.SiloOfAsync(cluster.Grains.GetGrain<IPartitionGrain>(key.GrainKey(whole.Id)));
        var writers = new Writers(table, firstId: Rows);

        // The split is under way for as long as the old partition's file is pending. Its silo is frozen for each look
        // at the table, so that the split cannot end between the look and the kill.
        await table.RepartitionAsync(new LayoutOptions { Band = new SizeBand { MaxRows = Rows / 4 } }, wait: false);
        TableDescription seen;
        do
        {
            splitting.Process.Signal("CONT");
            splitting.Process.Signal("STOP");
            seen = await observer.DescribeAsync(table.Name, default);
        } while (seen.Partitions.Count == 1);

        Parallel.ForEach(ofEverySilo ? cluster.Silos : [splitting], silo => silo.Process.Kill());
        Assert.Contains(whole.Files[0], seen.PendingFiles);

        if (ofEverySilo)
        {
            await cluster.StartAsync();
        }

        await writers.MakeProgressAsync();
        await AssertSettlesWithAsync(table, [.. Writers.Ids(0, Rows), .. await writers.StopAsync()]);
        Assert.All((await table.DescribeAsync()).Partitions, partition => Assert.InRange(partition.Rows, 1, Rows / 4));
    }

    private async Task<IPartitionTable> LoadAsync(string name, int rows, LayoutOptions layout)
    {
        await cluster.StartAsync();
        var table = cluster.Store.GetTable(name);
        await table.LoadAsync(
            Writers.Rows(Writers.Ids(0, rows)),
            new LoadOptions { Table = new TableOptions { Layout = layout } }
        );
        return table;
    }

    private async Task AssertSettlesWithAsync(IPartitionTable table, long[] acknowledged)
    {
        var observer = cluster.Observer();
        await Eventually(async () => (await observer.DescribeAsync(table.Name, default)).Settled);

        var stored = new List<long>();
        await foreach (var batch in (await table.ReadAsync()).ReadAsync())
        {
            using (batch)
            {
                stored.AddRange(((Int64Array)batch.Column(0)).Values);
            }
        }

        Assert.Equal(acknowledged.Length, stored.Count);
        Assert.True(
            acknowledged.Order().SequenceEqual(stored.Order()),
            "The stored ids are not those that were acknowledged."
        );
        Assert.Empty((await table.VerifyAsync()).Problems);
    }
}
