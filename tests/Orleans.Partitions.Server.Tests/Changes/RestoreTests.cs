using Orleans.Partitions.Server.Changes.Restores;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Tests.Changes;

public sealed class RestoreTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly SizeBand Small = new() { MinRows = 20, MaxRows = 80 };

    [Theory]
    [InlineData("hash:id")]
    [InlineData("range:id")]
    [InlineData("value:name")]
    public async Task AfterSplitsMergesAndOtherSchemes_EveryVersionsRowsComeBackRightlyPlaced(string scheme)
    {
        var table = await CreateAsync(new LayoutOptions { By = scheme, Band = Small });
        var versions = new List<(long Version, long Rows)> { ((await table.DescribeAsync()).Version, 300) };
        versions.Add(((await table.AppendAsync(Ids.Rows(300, 100))).Version, 400));
        await table.RepartitionAsync(
            new LayoutOptions
            {
                Band = new SizeBand { MinRows = 150, MaxRows = 600 },
            }
        );
        await RestoreEachAsync();
        await table.CoalesceAsync(2);
        versions.Add(((await table.DescribeAsync()).Version, 400));
        await RestoreEachAsync();
        await table.RepartitionAsync(new LayoutOptions { By = "hash:name", Count = 3 });
        await RestoreEachAsync();

        async Task RestoreEachAsync()
        {
            foreach (var (version, rows) in versions)
            {
                await table.RestoreAsync(new RestoreOptions { Version = version });
                Assert.Equal((rows / 37) + 1, await CountAsync(table, "name = 'n1'"));
                Assert.Equal(3, await CountAsync(table, "id IN (0, 150, 299)"));
                await table.SettleAsync();
                Assert.Empty((await table.VerifyAsync()).Problems);
                await store.AssertHoldsAsync(table, rows);
            }
        }
    }

    [Fact]
    public async Task WithVectors_EachFileGetsItsEarlierVectorBack_ForClickHouseToo()
    {
        var table = await CreateAsync(vectors: true);
        var first = await table.DeleteAsync("id >= 290");
        await table.DeleteAsync("id < 20");

        var restored = await table.RestoreAsync(new RestoreOptions { Version = first.Version });

        Assert.Equal((20, 0), (restored.AddedRows, restored.RemovedRows));
        var sums = ClickHouse.Query(store.FolderOf(table), "SELECT count(id), sum(id) FROM {table}");
        Assert.Equal(["290", "41905"], sums[0]);
        var commit = (await table.HistoryAsync(1))[0];
        Assert.Equal(("RESTORE", first.Version, 2), (commit.Operation, commit.RestoredVersion, commit.FilesAdded));

        var undone = await table.RestoreAsync(new RestoreOptions { Version = restored.Version - 1 });
        Assert.Equal((20, restored.Version), (undone.RemovedRows, undone.VersionWithRemovedRows));
        Assert.Equal(270, await CountAsync(table, "id >= 0"));
    }

    [Fact]
    public async Task VectorsThatWereSwitchedOffSince_ComeBack()
    {
        var table = await CreateAsync(vectors: true);
        var first = await table.DeleteAsync("id >= 290");
        await table.DeleteAsync("id < 20");
        await table.AlterAsync(new AlterOptions { Settings = new() { DeletionVectors = false } });

        var restored = await table.RestoreAsync(new RestoreOptions { Version = first.Version });

        Assert.Equal((20, 290), (restored.AddedRows, await CountAsync(table, "id >= 0")));
    }

    [Fact]
    public async Task WithAWriter_IsDoneOnce_AndColumnsAddedSinceStayAndAreNull()
    {
        var table = await CreateAsync();
        var wider = RowSource.From(Batches.Of(("id", new long[] { 1000 }), ("note", new[] { "late" })));
        await table.LoadAsync(wider, new LoadOptions { MergeSchema = true, Overwrite = true });
        var options = new RestoreOptions
        {
            Version = 0,
            Writer = "undo",
            Sequence = 1,
        };

        var result = await table.RestoreAsync(options);
        await table.AppendAsync(Ids.Rows(300, 5));

        Assert.Equal((300, 1), (result.AddedRows, result.RemovedRows));
        Assert.True((await table.RestoreAsync(options)).WasRepeat);
        Assert.Equal(305, await CountAsync(table, "note IS NULL"));
    }

    [Fact]
    public async Task VersionThatIsGoneOrYetToCome_IsRefused_AndNothingChanges()
    {
        var table = await CreateAsync();
        var deleted = await table.DeleteAsync("id >= 100");
        await table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero });

        var gone = await Assert.ThrowsAsync<VersionExpiredException>(() => table.RestoreAsync(new() { Version = 0 }));
        await Assert.ThrowsAsync<InvalidOptionException>(() => table.RestoreAsync(new() { Version = 99 }));
        await Assert.ThrowsAsync<InvalidOptionException>(() => table.RestoreAsync(new()));

        Assert.Contains("taken 2 files that it needs, such as data/", gone.Message);
        Assert.Equal(deleted.Version, (await table.RestoreAsync(new() { Version = deleted.Version })).Version);
        Assert.Empty(Directory.GetFiles(Path.Combine(store.FolderOf(table), "_partitions", "restoring")));
        await store.AssertHoldsAsync(table, 100);
    }

    [Fact]
    public async Task VacuumJustBeforeTheCommit_LeavesTheFilesThatComeBack()
    {
        IPartitionTable table = null;
        VacuumResult vacuumed = null;
        var isRestoring = false;
        await using var watched = new TestStore(_ => { }, inner => new WatchedStore(inner) { Before = BeforeAsync });
        table = await CreateAsync(into: watched);
        await table.DeleteAsync("id >= 100");

        isRestoring = true;
        await table.RestoreAsync(new RestoreOptions { Version = 0 });

        Assert.Empty(vacuumed.Files);
        await watched.AssertHoldsAsync(table, 300);

        async Task BeforeAsync(string call, string path)
        {
            if (isRestoring && (call, path) == ("create", LogPaths.Entry(2)))
            {
                vacuumed = await table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero });
            }
        }
    }

    [Theory]
    [InlineData("id:long,name:string", "id:long,name:string,more:double", null)]
    [InlineData("id:long,name:string", "id:long", "column 'name' has been removed")]
    [InlineData("id:long,name:string", "id:long,name:long", "column 'name' has changed from string to long")]
    [InlineData("id:integer", "id:long", "column 'id' has changed from integer to long")]
    [InlineData("id:long", "key:long", "all the table's columns have been replaced")]
    public void ColumnsThatChangedSince_FitOrAreNamed(string earlier, string present, string misfit)
    {
        var error = Record.Exception(() => RestoredColumns.RequireFit(With(earlier), With(present)));

        Assert.Equal(misfit, error?.Message.Split("because ")[1].Split(" since.")[0]);

        static Snapshot With(string columns)
        {
            var fields = columns
                .Split(',')
                .Select(column => column.Split(':'))
                .Select(parts => new
                {
                    name = parts[0],
                    type = parts[1],
                    nullable = true,
                    metadata = new { },
                });
            var schema = System.Text.Json.JsonSerializer.Serialize(new { type = "struct", fields });
            var metaData = new { id = "t", schemaString = schema };
            var entry = System.Text.Json.JsonSerializer.SerializeToUtf8Bytes(new { metaData });
            return Snapshot.First(EntryReader.Read(entry, "entry"));
        }
    }

    private static async Task<long> CountAsync(IPartitionTable table, string where) =>
        (await Batches.RowsAsync(await table.ReadAsync(new ReadOptions { Where = where }))).Length;

    private async Task<IPartitionTable> CreateAsync(
        LayoutOptions layout = null,
        bool vectors = false,
        TestStore into = null
    )
    {
        var table = (into ?? store).NewTable();
        var options = new TableOptions
        {
            Layout = layout ?? new LayoutOptions { By = "hash:id", Count = 2 },
            Settings = new TableSettings { Upkeep = "manual", DeletionVectors = vectors },
        };
        await table.LoadAsync(Ids.Rows(0, 300), new LoadOptions { Table = options });
        return table;
    }
}
