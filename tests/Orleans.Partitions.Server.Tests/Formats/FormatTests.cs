using System.Text.Json.Nodes;

namespace Orleans.Partitions.Server.Tests.Formats;

/// <summary>
/// Format 2 under what other engines do to it. Upkeep is manual, so only the tests' own calls move rows.
/// </summary>
public sealed class FormatTests : IAsyncDisposable
{
    private const int Rows = 400;
    private const string Plain = """{"minReaderVersion":1,"minWriterVersion":2}""";

    private readonly TestStore _store = new();

    private IPartitionTable Table => _store.Store.GetTable("t");

    private string Folder => Path.Combine(_store.Root, "t");

    private string LayoutFolder => Path.Combine(Folder, "_partitions", "layout");

    private RawLog Log => new(Folder);

    [Fact]
    public async Task NewTable_HasTheLowestProtocolThatItsColumnsNeed()
    {
        await LoadAsync();
        Assert.Equal(2, (await Table.DescribeAsync()).Format);
        Assert.Equal(Plain, Assert.Single(Log.Actions("protocol")).ToJsonString());
        Assert.Empty(Log.Actions("domainMetadata"));

        var noZone = new Apache.Arrow.TimestampArray.Builder(Apache.Arrow.Types.TimeUnit.Microsecond, (string)null)
            .AppendNull()
            .Build();
        var table = _store.Store.GetTable("times");
        await table.LoadAsync(
            RowSource.From(new Apache.Arrow.RecordBatch.Builder().Append("at", true, noZone).Build())
        );
        Assert.Equal(
            """{"minReaderVersion":3,"minWriterVersion":7,"readerFeatures":["timestampNtz"],"""
                + """ "writerFeatures":["timestampNtz"]}""".Trim(),
            Assert.Single(new RawLog(_store.FolderOf(table)).Actions("protocol")).ToJsonString()
        );
    }

    [Fact]
    public async Task DroppedPointer_CostsNoRewrite_AndIsWrittenAgain()
    {
        await LoadAsync();
        await Table.RepartitionAsync(new LayoutOptions { By = "hash:name", Count = 3 });
        var files = (await Table.FilesAsync()).Files;
        await _store.Store.DisposeAsync();
        Log.Rewrite(action => action["txn"] is null);

        await using (var reader = EmbeddedStore.Open(_store.Root, new EmbeddedOptions { ReadOnly = true }))
        {
            var found = await reader.GetTable("t").DescribeAsync();
            Assert.Equal(("hash:name", true), (found.Scheme, found.Settled));
            Assert.Contains(found.Warnings, warning => warning.Contains("no longer names the table's layout"));
        }

        await _store.RestartAsync();
        await Wait.Eventually(async () => (await Table.HistoryAsync(1))[0].Operation == "RENEW LAYOUT");
        Assert.DoesNotContain((await Table.DescribeAsync()).Warnings, warning => warning.Contains("layout"));
        Assert.Equal(files, (await Table.FilesAsync()).Files);
    }

    [Theory]
    [InlineData("all", false)]
    [InlineData("all", true)]
    [InlineData("newest", false)]
    [InlineData("newest", true)]
    [InlineData("damaged", false)]
    public async Task LostLayout_LosesNoRow_AndItsTagsAreNotTrustedByTheNext(string loss, bool losesPointer)
    {
        await LoadAsync();
        await Table.RepartitionAsync(new LayoutOptions { By = "hash:name", Count = 4 });
        await _store.RestartAsync(() =>
        {
            var files = Directory.GetFiles(LayoutFolder).Order(StringComparer.Ordinal).ToList();
            var text = File.ReadAllText(files[^1]);
            files.TakeLast(loss == "all" ? files.Count : 1).ToList().ForEach(File.Delete);
            if (loss == "damaged")
            {
                File.WriteAllText(files[^1], text.Replace("hash:name", "hash:id"));
            }

            Log.Rewrite(action => action["txn"] is null || !losesPointer);
        });

        var lost = await Table.DescribeAsync();
        Assert.Equal((Rows, Rows), (lost.Rows, lost.PendingRows));
        Assert.Contains(lost.Warnings, warning =>
            warning.StartsWith("The table's layout is lost", StringComparison.Ordinal)
        );
        Assert.Contains("layout is lost", Assert.Single((await Table.VerifyAsync()).Problems));
        await Assert.ThrowsAsync<TableConflictException>(() => Table.LoadAsync(Ids.Rows(Rows, 1)));
        await AssertEveryIdIsFoundAsync();

        // Its cells are spelt as those of the lost layout are, and hold other keys.
        await Table.RepartitionAsync(new LayoutOptions { By = "hash:id", Count = 4 });

        await _store.RestartAsync();
        Assert.True((await Table.DescribeAsync()).Settled);
        Assert.Empty((await Table.VerifyAsync()).Problems);
        await AssertEveryIdIsFoundAsync();
    }

    [Fact]
    public async Task LayoutThatIsPutBack_IsUsedAgain()
    {
        await LoadAsync();
        await _store.RestartAsync(() => Directory.Move(LayoutFolder, LayoutFolder + ".backup"));
        Assert.False((await Table.DescribeAsync()).Settled);

        Directory.Move(LayoutFolder + ".backup", LayoutFolder);

        Assert.True((await Table.DescribeAsync()).Settled);
    }

    [Fact]
    public async Task FilesThatLostTheirTags_ArePendingUntilTheyArePlacedAgain()
    {
        await LoadAsync();
        await _store.RestartAsync(() => Log.Rewrite(action => action["add"]?.AsObject().Remove("tags") ?? true));

        var found = await Table.DescribeAsync();
        Assert.Equal(Rows, found.PendingRows);
        Assert.Contains(found.Warnings, warning => warning.Contains("dropped the tags of 4 files"));

        await Table.SettleAsync();
        Assert.Empty((await Table.DescribeAsync()).Warnings);
        await AssertEveryIdIsFoundAsync();
    }

    [Fact]
    public async Task ReplacedTable_WhoseKeyHasAnotherType_DoesNotTrustTheLayout()
    {
        await LoadAsync();
        var metadata = Log.Actions("metaData")[0];
        metadata["schemaString"] = ((string)metadata["schemaString"]).Replace("\"long\"", "\"double\"");
        metadata["configuration"] = new JsonObject();

        await _store.RestartAsync(() =>
            Log.Commit(
                "CREATE OR REPLACE TABLE",
                [("metaData", metadata), .. Log.Actions("add").Select(add => ("remove", add))]
            )
        );

        Assert.Contains((await Table.DescribeAsync()).Warnings, warning => warning.Contains("was of type long"));
        await Table.RepartitionAsync(new LayoutOptions { Count = 2 });
        await Table.LoadAsync(RowSource.From(Batches.Of(("id", new[] { 0.5, 1.5 }), ("name", new[] { "a", "b" }))));
        Assert.Equal((2, true), ((await Table.DescribeAsync()).Rows, (await Table.DescribeAsync()).Settled));
    }

    [Fact]
    public async Task Format1_StaysUntilItIsUpgraded_AndAnUpgradeThatWasKilledIsFinished()
    {
        _store.CopyOfFormat1("t");
        await Table.AlterAsync(new AlterOptions { Settings = new TableSettings { Upkeep = "manual" } });
        await Table.SettleAsync();
        var before = await Table.DescribeAsync();
        Assert.Equal((1, false), (before.Format, Directory.Exists(LayoutFolder)));

        // Without its last commit, the log is as a kill between the two would leave it.
        await Table.AlterAsync(new AlterOptions { Upgrade = true });
        Assert.Equal(Plain, Log.Actions("protocol")[^1].ToJsonString());
        await _store.RestartAsync(() => File.Delete(Log.Entries[^1]));
        Assert.Single(Log.Actions("protocol"));
        Assert.Contains((await AssertUpgradedAsync()).Warnings, warning => warning.Contains("alter --upgrade"));

        Assert.True((await Table.AlterAsync(new AlterOptions { Upgrade = true })).Changed);

        Assert.Equal(Plain, Log.Actions("protocol")[^1].ToJsonString());
        Assert.Equal(before.Warnings, (await AssertUpgradedAsync()).Warnings);
        Assert.False((await Table.AlterAsync(new AlterOptions { Upgrade = true })).Changed);
        var domains = Log.Actions("domainMetadata").GroupBy(action => (string)action["domain"]);
        Assert.All(domains, domain => Assert.True((bool)domain.Last()["removed"]));

        async Task<TableDescription> AssertUpgradedAsync()
        {
            var after = await Table.DescribeAsync();
            Assert.Equal((2, true), (after.Format, after.Settled));
            Assert.Equal(
                before.Partitions.Select(partition => partition.Files),
                after.Partitions.Select(partition => partition.Files)
            );
            Assert.Empty((await Table.VerifyAsync()).Problems);
            return after;
        }
    }

    [Fact]
    public async Task ConflictThatAnotherWriterMissed_StopsUpkeep_UntilARestore()
    {
        await LoadAsync();
        var replaced = Log.Actions("add")[0];
        await Table.RepartitionAsync(new LayoutOptions { By = "hash:name", Count = 2 });
        var sound = (await Table.DescribeAsync()).Version;
        File.Copy(Path.Combine(Folder, (string)replaced["path"]), Path.Combine(Folder, "theirs.parquet"));
        var copy = new JsonObject
        {
            ["path"] = "theirs.parquet",
            ["size"] = (long)replaced["size"],
            ["dataChange"] = false,
        };

        await _store.RestartAsync(() => Log.Commit("OPTIMIZE", ("remove", replaced), ("add", copy)));

        var remedy = $"Restore version {sound},";
        var found = await Table.DescribeAsync();
        Assert.True(found.Rows > Rows);
        Assert.Contains(remedy, Assert.Single(found.Problems));
        Assert.Contains(remedy, Assert.Single((await Table.VerifyAsync()).Problems));
        Assert.Contains(remedy, (await Assert.ThrowsAsync<TableConflictException>(() => Table.SettleAsync())).Message);
        Assert.Equal(sound + 1, (await Table.DescribeAsync()).Version);

        await Table.RestoreAsync(new RestoreOptions { Version = sound });

        await Table.SettleAsync();
        Assert.Empty((await Table.DescribeAsync()).Problems);
        await _store.AssertHoldsAsync(Table, Rows);
    }

    public ValueTask DisposeAsync() => _store.DisposeAsync();

    private async Task LoadAsync()
    {
        var table = new TableOptions
        {
            Layout = new LayoutOptions { By = "hash:id", Count = 4 },
            Settings = new TableSettings { Upkeep = "manual" },
        };
        await Table.LoadAsync(Ids.Rows(0, Rows), new LoadOptions { Table = table });
    }

    /// <summary>A read by key skips every file whose region cannot hold the key.</summary>
    private async Task AssertEveryIdIsFoundAsync()
    {
        await _store.AssertHoldsAsync(Table, Rows);
        for (var id = 100; id < 112; id++)
        {
            Assert.Single(await Batches.RowsAsync(await Table.ReadAsync(new ReadOptions { Where = $"id = {id}" })));
        }
    }
}
