using System.Collections.Concurrent;
using Orleans.Partitions.Server.Tests.Silos;

namespace Orleans.Partitions.Server.Tests.Upserts;

public sealed class UpsertTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly LayoutOptions ByHash = new() { By = "hash:id", Count = 4 };

    public static TheoryData<string, string, string, bool> Layouts =>
        new()
        {
            { "hash:id", null, "id", true },
            { "range:id", null, "id,name", false },
            { "round-robin", null, "name", true },
            { "value:day", null, "id", false },
            { "day:day", "hash:id", "id", true },
            { "day:day", "range:name", "name,day", false },
        };

    [Theory]
    [MemberData(nameof(Layouts))]
    public async Task RandomUpserts_LeaveWhatAListWould(string by, string thenBy, string on, bool vectors)
    {
        var layout = new LayoutOptions
        {
            By = by,
            ThenBy = thenBy,
            Count = by == "value:day" ? null : 3,
        };
        var expected = Account.Range(0, 100, version: 50);
        var table = await Account.LoadAsync(store.NewTable(), expected, layout, vectors);

        await PlayAsync(table, expected, on.Split(','), new Random(by.Length + on.Length));

        Assert.True((await table.VerifyAsync()).Problems is []);
        if (by == "hash:id")
        {
            var theirs = ClickHouse.Query(store.FolderOf(table), "SELECT count(version), sum(version) FROM {table}");
            Assert.Equal([$"{expected.Count}", $"{expected.Sum(account => account.Version)}"], theirs[0]);
        }
    }

    [Fact]
    [Trait("Suite", "Long")]
    public async Task OnACluster_UpsertsLeaveWhatAListWould()
    {
        await using var cluster = await TestCluster.StartAsync(silos: 2);
        var expected = Account.Range(0, 100, version: 50);
        var table = await Account.LoadAsync(cluster.Store.GetTable("t"), expected, ByHash, vectors: true);

        await PlayAsync(table, expected, ["name"], new Random(1));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task KeyTwice_IsRefusedByItsValue_AndLeavesNothing(bool asLoad)
    {
        var table = await Account.LoadAsync(store.NewTable(), Account.Range(0, 10), ByHash, vectors: false);
        var before = DataFilesOf(table);
        var rows = Account.Rows(Account.Of(3, 1), Account.Of(77, 1), Account.Of(77, 2));

        var twice = await Assert.ThrowsAsync<InvalidInputException>(() =>
            UpsertAsync(table, rows, new() { On = ["id"] }, asLoad)
        );
        var both = await Assert.ThrowsAsync<InvalidInputException>(() =>
            UpsertAsync(table, Account.Rows(Account.Of(3)), new() { On = ["id"], DeleteKeys = Account.Keys(3) }, asLoad)
        );

        Assert.StartsWith("The key id = 77 is in the input twice", twice.Message);
        Assert.StartsWith("The key id = 3 is both in the input and among the keys to delete", both.Message);
        Assert.Equal(before, DataFilesOf(table));
        await Account.AssertHoldsAsync(table, Account.Range(0, 10));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task InputWithoutTheKey_IsRefused_AndNotTakenForNulls(bool asLoad)
    {
        var table = await Account.LoadAsync(
            store.NewTable(),
            [Account.Of(1) with { Name = null }],
            ByHash,
            vectors: false
        );
        var byName = new UpsertOptions { On = ["name"] };

        var rows = await Assert.ThrowsAsync<InvalidInputException>(() =>
            UpsertAsync(table, Account.Keys(5), byName, asLoad)
        );
        var keys = await Assert.ThrowsAsync<InvalidInputException>(() =>
            UpsertAsync(table, Account.Rows(), byName with { DeleteKeys = Account.Keys(5) }, asLoad)
        );

        Assert.StartsWith("The input has no column 'name'", rows.Message);
        Assert.StartsWith("The keys to delete have no column 'name'", keys.Message);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task KeyToDeleteTwice_IsDeleted(bool asLoad)
    {
        var table = await Account.LoadAsync(store.NewTable(), Account.Range(0, 3), ByHash, vectors: false);
        var options = new UpsertOptions { On = ["id"], DeleteKeys = Account.Keys(2, 2) };

        var result = await UpsertAsync(table, Account.Rows(), options, asLoad);

        Assert.Equal(1, result.RemovedRows);
        await Account.AssertHoldsAsync(table, Account.Range(0, 2));
    }

    [Fact]
    public async Task KeyThatTakesInTheLastUpsertsNewestColumn_FindsEachRowOnce()
    {
        var table = await Account.LoadAsync(store.NewTable(), Account.Range(0, 2), new() { Count = 1 }, vectors: true);
        await table.UpsertAsync(Account.Rows(Account.Of(1, 1)), new() { On = ["id"], Newest = "version" });
        Account[] versions = [Account.Of(0, 0), Account.Of(0, 1), Account.Of(0, 2)];

        var result = await table.UpsertAsync(Account.Rows(versions), new() { On = ["id", "version"] });

        Assert.Equal(1, result.RemovedRows);
        await Account.AssertHoldsAsync(table, [.. versions, Account.Of(1, 1)]);
    }

    [Fact]
    public async Task FirstLoad_KeepsTheNewestOfEachKey_OrMakesNoTable()
    {
        var table = store.NewTable();
        var rows = Account.Rows(Account.Of(1, 5), Account.Of(2, 1), Account.Of(1, 4), Account.Of(2, 2), Account.Of(3));
        var options = new LoadOptions
        {
            Table = new() { Layout = ByHash },
            UpsertOn = ["id"],
        };

        await Assert.ThrowsAsync<InvalidInputException>(() => table.LoadAsync(rows, options));
        Assert.False(await table.ExistsAsync());
        var result = await table.LoadAsync(rows, options with { Newest = "version", DeleteKeys = Account.Keys(3) });

        Assert.Equal((0, 2), (result.Version, result.Rows));
        await Account.AssertHoldsAsync(table, Account.Of(1, 5), Account.Of(2, 2));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task IntoAnEmptyTable_WithANewColumn_TheWinnersKeepIt(bool vectors)
    {
        var banded = new LayoutOptions
        {
            By = "range:id",
            Band = new SizeBand { MaxRows = 100 },
        };
        var table = await Account.LoadAsync(store.NewTable(), [], banded, vectors);
        var rows = Batches.Of(
            ("id", new long[] { 1, 1, 2 }),
            ("version", new long[] { 2, 1, 1 }),
            ("note", new[] { "new", "old", "only" })
        );

        await table.LoadAsync(
            RowSource.From(rows),
            new()
            {
                UpsertOn = ["id"],
                Newest = "version",
                MergeSchema = true,
            }
        );

        var notes = await Batches.RowsAsync(await table.ReadAsync(new ReadOptions { Columns = ["note"] }));
        Assert.Equal(["new", "only"], notes.Select(row => (string)row[0]).Order());
    }

    [Fact]
    public async Task KeysThatDoNotFitInMemory_AreSpilled()
    {
        await using var small = new TestStore(options => options.MemoryBytes = 4 << 20);
        var layout = new LayoutOptions { By = "value:day" };
        var table = await Account.LoadAsync(small.NewTable(), Account.Range(0, 60_000, 1), layout, vectors: true);
        List<Account> incoming = [.. Account.Range(30_000, 60_000, 2), .. Account.Range(20_000, 20_000, 0)];

        var result = await table.LoadAsync(Account.Rows(incoming), new() { UpsertOn = ["id"], Newest = "version" });

        Assert.Equal((60_000, 30_000), (result.Rows, result.RemovedRows));
        await Account.AssertHoldsAsync(table, [.. Account.Range(0, 30_000, 1), .. Account.Range(30_000, 60_000, 2)]);
    }

    [Fact]
    public async Task OneKey_OpensOneFile_AndTheNextUpsertOpensOnlyWhatIsNew()
    {
        var opened = new ConcurrentQueue<string>();
        await using var own = new TestStore(_ => { }, inner => new WatchedStore(inner) { Before = NoteAsync });
        var table = await Account.LoadAsync(own.NewTable(), Account.Range(0, 1000), ByHash, vectors: true);
        await table.AppendAsync(Account.Rows(Account.Range(5000, 10)));
        opened.Clear();

        await table.UpsertAsync(Account.Rows(Account.Of(500, 1)), new() { On = ["id"] });
        Assert.Single(opened);
        var again = await table.UpsertAsync(Account.Rows(Account.Of(500, 2)), new() { On = ["id"] });

        Assert.Equal((1, 2, 2), (again.RemovedRows, opened.Count, opened.Distinct().Count()));

        Task NoteAsync(string call, string path)
        {
            if (call == "open" && path.EndsWith(".parquet", StringComparison.Ordinal))
            {
                opened.Enqueue(path);
            }

            return Task.CompletedTask;
        }
    }

    private static Task<AppendResult> UpsertAsync(
        IPartitionTable table,
        RowSource rows,
        UpsertOptions options,
        bool asLoad
    ) => asLoad ? table.LoadAsync(rows, options.AsLoad() with { Wait = true }) : table.UpsertAsync(rows, options);

    /// <summary>Takes both ways in, with and without a newest column, over pending rows and null keys.</summary>
    private static async Task PlayAsync(IPartitionTable table, List<Account> expected, string[] on, Random random)
    {
        var versions = new Queue<long>(
            Enumerable
                .Range(51, 500)
                .Concat(Enumerable.Range(-500, 500))
                .Select(version => (long)version)
                .OrderBy(_ => random.Next())
        );
        for (var round = 0; round < 4; round++)
        {
            var (hasNewest, asLoad) = (round % 2 == 0, round >= 2);
            List<Account> appended =
            [
                RandomAccount(),
                RandomAccount(),
                new(null, null, Account.DayOf(0), versions.Dequeue()),
            ];
            await table.AppendAsync(Account.Rows(appended));
            expected.AddRange(appended);

            var drawn = Enumerable.Range(0, 80).Select(_ => RandomAccount());
            var entries = (hasNewest ? drawn : drawn.DistinctBy(KeyOf)).ToList();
            var (deletes, rows) = (entries[..10], entries[10..]);
            var options = new UpsertOptions
            {
                On = on,
                Newest = hasNewest ? "version" : null,
                DeleteKeys = Account.Rows(deletes),
            };
            var result = await UpsertAsync(table, Account.Rows(rows), options, asLoad);

            var (added, removed) = (0L, 0L);
            foreach (var winner in entries.GroupBy(KeyOf, (_, ofKey) => ofKey.MaxBy(entry => entry.Version)))
            {
                removed += expected.RemoveAll(row =>
                    KeyOf(row) == KeyOf(winner) && (!hasNewest || row.Version <= winner.Version)
                );
                if (rows.Contains(winner) && !expected.Exists(row => KeyOf(row) == KeyOf(winner)))
                {
                    expected.Add(winner);
                    added++;
                }
            }

            Assert.Equal((added, removed), (result.Rows, result.RemovedRows));
            await Account.AssertHoldsAsync(table, expected);
        }

        Account RandomAccount()
        {
            long? id = random.Next(15) == 0 ? null : random.Next(130);
            return new Account(id, id is null ? null : $"n{id}", Account.DayOf(random.Next()), versions.Dequeue());
        }

        (long?, string, DateOnly?) KeyOf(Account account) =>
            (
                on.Contains("id") ? account.Id : null,
                on.Contains("name") ? account.Name : null,
                on.Contains("day") ? account.Day : null
            );
    }

    private string[] DataFilesOf(IPartitionTable table) =>
        [.. Directory.EnumerateFiles(store.FolderOf(table), "*.parquet", SearchOption.AllDirectories).Order()];
}
