using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Server.Queries;

namespace Orleans.Partitions.Server.Tests.Queries;

public class ReadTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly SizeBand Band = new() { MinRows = 25, MaxRows = 100 };

    [Fact]
    public async Task AFilterOnAHotValue_FindsAllItsPieces()
    {
        var keys = Enumerable.Repeat("a", 1000).Concat(["b", "b", "b"]).ToArray();
        var table = await store.LoadAsync(
            RowSource.From(Batches.Of(("key", keys))),
            new() { By = "value:key", Band = Band }
        );

        var rows = await table.ReadAsync(new() { Where = "key = 'a'" });

        Assert.Equal(1000, (await Batches.RowsAsync(rows)).Length);
        Assert.True(rows.Explanation is { FilesRead: >= 10, FilesSkipped: 1 });
    }

    [Fact]
    public async Task IsNull_TellsNullFromItsLookalikes()
    {
        string[] keys = [null, "", " ", "NULL", "__HIVE_DEFAULT_PARTITION__"];
        var table = await store.LoadAsync(
            RowSource.From(Batches.Of(("id", new[] { 0, 1, 2, 3, 4 }), ("key", keys))),
            new() { By = "value:key" }
        );

        for (var id = 0; id < keys.Length; id++)
        {
            var rows = await table.ReadAsync(
                new() { Where = keys[id] is null ? "key IS NULL" : $"key = '{keys[id]}'" }
            );
            Assert.Equal([id, keys[id]], Assert.Single(await Batches.RowsAsync(rows)));
            Assert.Equal(1, rows.Explanation.FilesRead);
        }
    }

    [Fact]
    public async Task AReaderWhoPausesThroughAVacuum_IsToldThatItsVersionExpired()
    {
        var table = await store.LoadAsync(
            Ids.Rows(0, 1000),
            new()
            {
                By = "range:id",
                Band = new() { MaxRows = 10 },
            }
        );
        var result = await table.ReadAsync();
        await using var reader = result.ReadAsync().GetAsyncEnumerator();
        Assert.True(await reader.MoveNextAsync());

        await table.RepartitionAsync(new() { Band = new() { MaxRows = 5 } });
        await table.RepartitionAsync(
            new()
            {
                Band = new() { MinRows = 100, MaxRows = 400 },
            }
        );
        Assert.Equal(1000, (await Batches.RowsAsync(result)).Length);
        await table.VacuumAsync(new() { Retain = TimeSpan.Zero });

        await Assert.ThrowsAsync<VersionExpiredException>(async () =>
        {
            while (await reader.MoveNextAsync())
            {
                reader.Current.Dispose();
            }
        });
    }

    [Fact]
    public async Task ALimit_StopsAtTheFilesItNeeds()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 1000), new() { By = "range:id", Count = 20 });

        var rows = await table.ReadAsync(
            new()
            {
                OrderBy = ["id desc"],
                Columns = ["id"],
                Limit = 3,
            }
        );

        Assert.Equal([999L, 998L, 997L], (await Batches.RowsAsync(rows)).Select(row => row[0]));
        Assert.Equal((1, 19), (rows.Explanation.FilesRead, rows.Explanation.FilesSkipped));
    }

    [Fact]
    public async Task AFilter_SkipsRowGroupsInsideAFile()
    {
        await using var small = new TestStore(options => options.MemoryBytes = 8 << 20);
        var ids = Enumerable.Range(0, 300_000).ToArray();
        var random = new Random(1);
        var table = await small.LoadAsync(
            RowSource.From(Batches.Of(("id", ids), ("noise", ids.Select(_ => random.NextDouble()).ToArray()))),
            new() { By = "none" }
        );

        var rows = await table.ReadAsync(new() { Where = "id = 5" });

        Assert.Single(await Batches.RowsAsync(rows));
        Assert.Equal(0, rows.Explanation.FilesSkipped);
        Assert.InRange(rows.Explanation.BytesRead, 1, rows.Explanation.TableBytes / 2);
    }

    [Fact]
    public async Task ManyPartitions_ShareTasksAndKeepTheirOrder()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 1200), new() { By = "range:id", Count = 600 });

        var sorted = await Batches.RowsAsync(await table.ReadAsync(new() { OrderBy = ["id:desc"] }));
        var joined = await table.JoinAsync(table, ["id"]);

        Assert.Equal(Enumerable.Range(0, 1200).Reverse(), sorted.Select(row => (int)(long)row[0]));
        Assert.Equal((1200, 0), ((await Batches.RowsAsync(joined)).Length, joined.Explanation.RowsShuffled));
    }

    [Fact]
    public async Task AnEmptyTable_GivesNoRowsButOneTotal()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 0), new() { By = "value:name" });

        Assert.Empty(await Batches.RowsAsync(await table.ReadAsync(new() { OrderBy = ["id"] })));
        Assert.Empty(await Batches.RowsAsync(await table.JoinAsync(table, ["id"], new() { Type = JoinType.Full })));
        Assert.Empty(await Batches.RowsAsync(await table.AggregateAsync(["name"], ["count"])));
        Assert.Equal(
            [0L, null],
            Assert.Single(await Batches.RowsAsync(await table.AggregateAsync([], ["count", "sum:id"])))
        );
    }

    [Fact]
    public async Task AColumnAddedLater_IsNullInOlderFiles()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 10), new() { By = "hash:id", Count = 2 });
        await table.AppendAsync(
            RowSource.From(Batches.Of(("id", new[] { 10L }), ("extra", new[] { 1.5 }))),
            new() { MergeSchema = true }
        );

        var withoutExtra = await table.ReadAsync(new() { Where = "extra IS NULL", Columns = ["extra"] });
        Assert.Equal(10, (await Batches.RowsAsync(withoutExtra)).Length);
        Assert.Equal([11L], Assert.Single(await Batches.RowsAsync(await table.AggregateAsync([], ["count"]))));
        Assert.Equal(2, (await table.ReadAsync(new() { Version = 0 })).Schema.FieldsList.Count);
    }

    [Fact]
    public async Task AReadOnlyStore_SpillsAndShufflesWithoutTouchingTheTable()
    {
        await using var writer = new TestStore();
        var name = (await writer.LoadAsync(Ids.Rows(0, 200_000), new() { By = "round-robin", Count = 3 })).Name;
        await writer.Store.DisposeAsync();
        var before = Listing();

        await using (var reader = EmbeddedStore.Open(writer.Root, new() { ReadOnly = true, MemoryBytes = 4 << 20 }))
        {
            var table = reader.GetTable(name);
            var memory = (await reader.Backend.ServicesAsync()).GetRequiredService<QueryHost>().Memory;
            Task<QueryResult>[] queries =
            [
                table.JoinAsync(table, ["id"]),
                table.AggregateAsync(["id"], ["max:name"]),
                table.ReadAsync(new() { OrderBy = ["name", "id"] }),
            ];
            foreach (var query in queries)
            {
                Assert.Equal(200_000, await (await query).ReadAsync().Select(batch => batch.Length).SumAsync());
            }

            Assert.True(memory.TryBorrow((4 << 20) / 8), "The shuffles did not give their memory back.");
        }

        Assert.Equal(before, Listing());

        List<(string, DateTime)> Listing() =>
            [
                .. Directory
                    .GetFileSystemEntries(writer.Root, "*", SearchOption.AllDirectories)
                    .Order()
                    .Select(path => (path, File.GetLastWriteTimeUtc(path))),
            ];
    }

    [Fact]
    public async Task BadRequests_AreRefusedBeforeAnyRowIsRead()
    {
        var table = await store.LoadAsync(Ids.Rows(0, 10), new() { By = "hash:id", Count = 2 });

        await RefusedAsync("numbered 0 to 1", () => table.ReadAsync(new() { Partition = 2 }));
        await RefusedAsync("Did you mean 'name'?", () => table.ReadAsync(new() { OrderBy = ["nmae desc"] }));
        await RefusedAsync("named twice", () => table.ReadAsync(new() { Columns = ["id", "ID"] }));
        await RefusedAsync("needs numbers", () => table.AggregateAsync([], ["sum:name"]));
        await RefusedAsync("is not an aggregate", () => table.AggregateAsync([], ["median:id"]));
        await RefusedAsync("no type holds the values of both", () =>
            table.JoinAsync(table, ["id"], new() { RightOn = ["name"] })
        );

        static async Task RefusedAsync(string message, Func<Task> query) =>
            Assert.Contains(message, (await Assert.ThrowsAnyAsync<PartitionsException>(query)).Message);
    }
}
