using Apache.Arrow;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Server.Tests.Silos;

namespace Orleans.Partitions.Server.Tests.Queries;

public class ClusterQueryTests
{
    private const int Rows = 20_000;

    [Fact]
    public async Task Queries_CrossSilosAndOutliveLostReplies()
    {
        var (replies, lost) = (0, 0);
        async Task LoseEveryFourthReplyAsync(IIncomingGrainCallContext call)
        {
            await call.Invoke();
            if (call.Result is QueryPage or BucketPage or TaskHost && Interlocked.Increment(ref replies) % 4 == 0)
            {
                Interlocked.Increment(ref lost);
                throw new TimeoutException("The reply was lost.");
            }
        }

        await using var cluster = await TestCluster.StartAsync(2, silo =>
            silo.AddIncomingGrainCallFilter(LoseEveryFourthReplyAsync)
        );
        foreach (var silo in cluster.Cluster.Silos)
        {
            silo.ServiceProvider.GetRequiredService<StoreOptions>()
                .AddFunction("same", (rows, _) => Task.FromResult(rows));
        }

        var roundRobin = await cluster.LoadAsync(
            "roundRobin",
            Ids.Rows(0, Rows),
            new() { By = "round-robin", Count = 6 }
        );
        var ranged = await cluster.LoadAsync("ranged", Ids.Rows(0, Rows), new() { By = "range:id", Count = 4 });
        var named = await cluster.LoadAsync(
            "named",
            RowSource.From(Batches.Of(("name", new[] { "n1", "other" }))),
            new() { By = "value:name" }
        );
        var all = Enumerable.Range(0, Rows).Select(id => (long)id).ToList();

        var sorted = await cluster.LoadAsync(
            "sorted",
            Ids.Rows(0, Rows),
            new()
            {
                By = "hash:id",
                Count = 3,
                SortBy = ["id:desc"],
            }
        );
        var merged = await sorted.ReadAsync(new() { OrderBy = ["id:desc"] });
        Assert.Equal(all.OrderDescending(), await IdsAsync(Task.FromResult(merged)));
        Assert.Contains("merged", merged.Explanation.Plan, StringComparison.Ordinal);

        Assert.Equal(all, await IdsAsync(roundRobin.ReadAsync(new() { OrderBy = ["id"], ShufflePartitions = 3 })));
        Assert.Equal(
            all,
            (await IdsAsync(roundRobin.AggregateAsync(["id"], ["count"], new() { ShufflePartitions = 3 }))).Order()
        );
        Assert.Equal(all, (await IdsAsync(roundRobin.JoinAsync(ranged, ["id"]))).Order());
        Assert.Equal(
            all.Where(id => id % 37 == 1),
            (await IdsAsync(roundRobin.JoinAsync(named, ["name"], new() { Where = "id >= 0" }))).Order()
        );
        Assert.Equal(Rows, Assert.Single(await IdsAsync(roundRobin.AggregateAsync([], ["count"]))));
        Assert.Equal(38, await (await roundRobin.CogroupAsync(named, ["name"])).CountAsync());
        await ranged.TransformAsync(cluster.Store.GetTable("copy"), new() { Function = "same" });
        await cluster.AssertHoldsAsync(cluster.Store.GetTable("copy"), Rows);
        Assert.True(lost > 10);
    }

    [Fact]
    public async Task WhenItsSiloGoes_AReadResumesAndAShuffleFails()
    {
        const int Many = 600_000;
        await using var cluster = await TestCluster.StartAsync(2);
        var table = await cluster.LoadAsync("table", Ids.Rows(0, Many), new() { By = "none" });
        var partition = (await table.DescribeAsync()).Partitions.Single().Id;
        var read = await table.ReadAsync();
        var sort = await table.ReadAsync(new() { OrderBy = ["name"] });
        await using var reading = read.ReadAsync().GetAsyncEnumerator();
        await using var sorting = sort.ReadAsync().GetAsyncEnumerator();
        Assert.True(await reading.MoveNextAsync() && await sorting.MoveNextAsync());

        // A task stays on its first silo when its grain migrates, so only the loss of that silo disturbs it.
        var first = (await cluster.WhereIsAsync(table, partition)).Silo;
        var other = cluster.Cluster.Silos.Single(silo => !silo.SiloAddress.Equals(first)).SiloAddress;

        // Balancing sends the grain home again, and may do so before it has been seen away.
        await Eventually(async () =>
        {
            await (await cluster.GrainAsync(table, partition)).MoveAsync(other);
            return (await cluster.WhereIsAsync(table, partition)).Silo.Equals(other);
        });
        await cluster.Cluster.StopSiloAsync(cluster.Cluster.GetSiloForAddress(first));

        Assert.True((await RestAsync(reading)).SequenceEqual(Enumerable.Range(0, Many).Select(id => (long)id)));
        Assert.Contains(
            "Run the query again",
            (await Assert.ThrowsAsync<StoreUnavailableException>(() => RestAsync(sorting))).Message
        );
    }

    private static async Task<List<long>> IdsAsync(Task<QueryResult> query) =>
        [.. (await Batches.RowsAsync(await query)).Select(row => (long)row[0])];

    private static async Task<List<long>> RestAsync(IAsyncEnumerator<RecordBatch> batches)
    {
        var ids = new List<long>();
        do
        {
            using var batch = batches.Current;
            ids.AddRange(((Int64Array)batch.Column(0)).Values);
        } while (await batches.MoveNextAsync());

        return ids;
    }
}
