using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Server.Partitions;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Server.Tests.Streaming;

namespace Orleans.Partitions.Server.Tests.Silos;

[Trait("Suite", "Long")]
public sealed class MigrationTests(ITestOutputHelper output)
{
    [Fact]
    public async Task ThirdSiloJoiningWhileWritersRun_GetsItsShareByMigration()
    {
        await using var cluster = await TestCluster.StartAsync(silos: 2);
        var table = await cluster.LoadAsync(
            "t",
            Ids.Rows(0, 480_000),
            new LayoutOptions { By = "hash:id", Count = 48 }
        );
        var before = await BalancedAsync(cluster, table, silos: 2);
        var migrations = await Task.WhenAll(
            before.Partitions.Select(partition => cluster.WhereIsAsync(table, partition.Id))
        );
        var writers = new Writers(table, 480_000, writers: 3, rows: 100);
        await writers.MoreAsync(10);

        await cluster.Cluster.StartAdditionalSiloAsync();

        var after = await BalancedAsync(cluster, table, silos: 3);
        await writers.MoreAsync(10);
        var rows = await writers.StopAsync();
        var moved = after
            .Partitions.Where(partition => partition.Silo != before.Partitions[partition.Index].Silo)
            .ToList();
        output.WriteLine($"{moved.Count} of 48 moved. Bytes by silo: {string.Join(", ", BytesBySilo(after))}.");
        Assert.InRange(moved.Count, 1, 24);
        foreach (var partition in moved)
        {
            Assert.True(
                (await cluster.WhereIsAsync(table, partition.Id)).Migrations > migrations[partition.Index].Migrations
            );
        }

        await cluster.AssertHoldsAsync(table, rows);
    }

    [Fact]
    public async Task SplitsAndRepartitions_EndSpreadOverTheSilos()
    {
        await using var cluster = await TestCluster.StartAsync(silos: 3);
        var table = await cluster.LoadAsync(
            "t",
            Ids.Rows(0, 900),
            new LayoutOptions
            {
                By = "hash:id",
                Band = new SizeBand { MaxRows = 1000 },
            }
        );
        Assert.Single((await table.DescribeAsync()).Partitions);

        await new Writers(table, 900, writers: 2, rows: 555, appendsEach: 10).Done;
        await table.SettleAsync();
        Assert.Equal(16, (await BalancedAsync(cluster, table, silos: 3)).Partitions.Count);

        await table.RepartitionAsync(new LayoutOptions { By = "value:name" });
        var spread = await BalancedAsync(cluster, table, silos: 3);
        Assert.Equal(37, spread.Partitions.Count);
        await cluster.AssertHoldsAsync(table, 12_000);

        // A cache may still name the silo that a grain has migrated from. Orleans then starts the grain there, and it
        // has to be sent home.
        var grains = await Task.WhenAll(
            spread.Partitions.Select(partition => cluster.WhereIsAsync(table, partition.Id))
        );
        foreach (var partition in spread.Partitions)
        {
            await cluster.Cluster.DeactivateAsync(await cluster.GrainAsync(table, partition.Id));
            var woken = await cluster.WhereIsAsync(table, partition.Id);
            Assert.True(
                grains[partition.Index].Migrations > 0 || woken == grains[partition.Index],
                $"{partition.Id} woke as {woken}."
            );
        }

        Assert.Equal(
            spread.Partitions.Select(partition => partition.Silo),
            (await BalancedAsync(cluster, table, silos: 3)).Partitions.Select(partition => partition.Silo)
        );
    }

    [Fact]
    public async Task GrainThatIsAwayFromItsHome_IsSentBack()
    {
        await using var cluster = await TestCluster.StartAsync(silos: 2);
        var table = await cluster.LoadAsync("t", Ids.Rows(0, 4000), new LayoutOptions { By = "hash:id", Count = 4 });
        var partition = (await BalancedAsync(cluster, table, silos: 2)).Partitions[0];
        var grain = await cluster.GrainAsync(table, partition.Id);
        var before = await grain.LocateAsync();

        await MoveAwayAsync(cluster, grain);

        await Wait.Eventually(async () =>
            await grain.LocateAsync() == before with { Migrations = before.Migrations + 2 }
        );
    }

    [Fact]
    public async Task GrainsMigratedInTheMiddleOfALoad_LoseNothing()
    {
        await using var cluster = await TestCluster.StartAsync(silos: 2);
        var table = cluster.Store.GetTable("t");
        await table.CreateAsync(
            Ids.Rows(0, 1).Schema,
            new TableOptions
            {
                Layout = new() { By = "hash:id", Count = 3 },
            }
        );
        var partitions = (await table.DescribeAsync()).Partitions;

        // These rows can be read only once, so a second attempt cannot hide a loss.
        await table.LoadAsync(RowSource.From(Ids.Rows(0, 1).Schema, Produce()));

        await cluster.AssertHoldsAsync(table, 2_400_000);
        Assert.True(
            (await table.HistoryAsync()).Single(commit => commit.Operation == "APPEND").FilesAdded > 3,
            "The grains wrote out what they held before they left."
        );

        async IAsyncEnumerable<Apache.Arrow.RecordBatch> Produce()
        {
            for (var round = 0; round < 2; round++)
            {
                await foreach (var batch in Ids.Rows(round * 1_200_000, 1_200_000).ReadAsync())
                {
                    yield return batch;
                }

                await Task.WhenAll(
                    partitions.Select(async partition =>
                        await MoveAwayAsync(cluster, await cluster.GrainAsync(table, partition.Id))
                    )
                );
            }
        }
    }

    [Fact]
    public async Task GrainsMigratedInTheMiddleOfARewrite_LoseNothing()
    {
        var pause = new FirstSealPause();
        await using var cluster = await TestCluster.StartAsync(silos: 2, silo =>
            silo.AddOutgoingGrainCallFilter(pause)
        );
        var table = await cluster.LoadAsync("t", Ids.Rows(0, 5000), new LayoutOptions { By = "hash:id", Count = 1 });
        var owner = await cluster.GrainAsync(table, (await table.DescribeAsync()).Partitions[0].Id);

        await table.RepartitionAsync(new LayoutOptions { Count = 2 }, wait: false);
        await pause.Reached.Task;
        foreach (var child in (await table.DescribeAsync()).Partitions)
        {
            var grain = await cluster.GrainAsync(table, child.Id);
            Assert.Equal((await owner.LocateAsync()).Silo, (await grain.LocateAsync()).Silo);
            await MoveAwayAsync(cluster, grain);
        }

        await MoveAwayAsync(cluster, owner);
        pause.Released.SetResult();

        await table.SettleAsync();
        await cluster.AssertHoldsAsync(table, 5000);
        Assert.Empty((await table.VerifyAsync()).Problems);
    }

    [Fact]
    public async Task SiloLeavingWhileWritersRun_FailsNoAppend()
    {
        await using var cluster = await TestCluster.StartAsync(silos: 3);
        var table = await cluster.LoadAsync("t", Ids.Rows(0, 60_000), new LayoutOptions { By = "hash:id", Count = 24 });
        var writers = new Writers(table, 60_000, writers: 3, rows: 10);
        await writers.MoreAsync(10);

        await cluster.Cluster.StopSiloAsync(
            cluster.Cluster.GetSiloForAddress((await cluster.WhereIsAsync(table, "root")).Silo)
        );

        await writers.MoreAsync(10);
        var rows = await writers.StopAsync();
        await table.SettleAsync();
        await BalancedAsync(cluster, table, silos: 2);
        await cluster.AssertHoldsAsync(table, rows);
    }

    [Fact]
    public async Task Errors_CrossTheWireAsTheirOwnTypes()
    {
        await using var cluster = await TestCluster.StartAsync(silos: 1);
        var table = await cluster.LoadAsync("t", Ids.Rows(0, 2), new LayoutOptions { By = "label:id", Count = 2 });

        await Assert.ThrowsAsync<TableNotFoundException>(() => cluster.Store.GetTable("other").DescribeAsync());
        await Assert.ThrowsAsync<TableConflictException>(() =>
            table.AppendAsync(Ids.Rows(0, 1), new AppendOptions { Writer = "w", Sequence = 2 })
        );
        await Assert.ThrowsAsync<InvalidOptionException>(() =>
            table.RepartitionAsync(new LayoutOptions { By = "hsah:id" })
        );
        Assert.Contains(
            "'id'",
            (await Assert.ThrowsAsync<InvalidInputException>(() => table.AppendAsync(Ids.Rows(5, 1)))).Message
        );
        Assert.Equal(["t"], await cluster.Store.ListTablesAsync());
        Assert.Empty((await table.VacuumAsync()).Files);
        await table.DropAsync();
        Assert.Empty(await cluster.Store.ListTablesAsync());
    }

    private static long[] BytesBySilo(TableDescription table) =>
        [
            .. table
                .Partitions.GroupBy(partition => partition.Silo)
                .Select(silo => silo.Sum(partition => partition.Bytes)),
        ];

    /// <summary>Waits until the bytes are even and every grain is at its home, and then describes the table.</summary>
    private static async Task<TableDescription> BalancedAsync(TestCluster cluster, IPartitionTable table, int silos)
    {
        TableDescription description = null;
        await Wait.Eventually(async () =>
        {
            description = await table.DescribeAsync();
            return IsEven(description, silos) && await AreAtHomeAsync(cluster, table, description.Partitions);
        });
        return description;
    }

    /// <summary>Whether that many silos are each within 15% of the mean, and no further move is due.</summary>
    private static bool IsEven(TableDescription table, int silos)
    {
        var bytes = BytesBySilo(table);
        var homes = table.Partitions.Select(partition => (partition.Id, partition.Bytes, partition.Silo));
        string[] names = [.. table.Partitions.Select(partition => partition.Silo).Distinct()];
        return bytes.Length == silos
            && bytes.All(held => Math.Abs(held - bytes.Average()) <= 0.15 * bytes.Average())
            && SiloBalance.Plan(homes, names).Count == 0;
    }

    private static async Task<bool> AreAtHomeAsync(
        TestCluster cluster,
        IPartitionTable table,
        IReadOnlyList<PartitionDescription> partitions
    )
    {
        var locations = await Task.WhenAll(partitions.Select(partition => cluster.WhereIsAsync(table, partition.Id)));
        var actual = locations.Select(location => location.Silo.Endpoint.ToString());
        return actual.SequenceEqual(partitions.Select(partition => partition.Silo));
    }

    private static async Task MoveAwayAsync(TestCluster cluster, IMaintainedPartition grain)
    {
        var before = await grain.LocateAsync();
        await grain.MoveAsync(
            cluster.Cluster.GetActiveSilos().First(silo => !silo.SiloAddress.Equals(before.Silo)).SiloAddress
        );
        await Wait.Eventually(async () => (await grain.LocateAsync()).Migrations > before.Migrations);
    }

    /// <summary>
    /// Pauses a rewrite once its rows are in their partitions' buffers. A client's load is not paused, because its
    /// calls do not pass through a silo's outgoing filter.
    /// </summary>
    private sealed class FirstSealPause : IOutgoingGrainCallFilter
    {
        public TaskCompletionSource Reached { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource Released { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public async Task Invoke(IOutgoingGrainCallContext context)
        {
            if (context.MethodName == nameof(IPartitionGrain.SealAsync))
            {
                Reached.TrySetResult();
                await Released.Task;
            }

            await context.Invoke();
        }
    }
}
