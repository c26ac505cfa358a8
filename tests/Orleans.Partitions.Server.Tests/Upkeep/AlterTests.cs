using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests.Upkeep;

public sealed class AlterTests(TestStore store) : IClassFixture<TestStore>
{
    private static readonly TableSettings Defaults = new()
    {
        KeepVersions = TimeSpan.FromDays(30),
        Upkeep = "auto",
        Expire = "none",
        DeletionVectors = false,
    };

    private static RowSource Rows => RowSource.FromRecords([new Reading(1, new DateOnly(2999, 1, 1))]);

    [Fact]
    public async Task Settings_ChangeInOneCommit_AndAreDeltasOwnProperties()
    {
        var table = await store.LoadAsync(Rows, new LayoutOptions { By = "hash:Id", Count = 2 });
        Assert.Equal(Defaults, (await table.DescribeAsync()).Settings);
        var asked = new TableSettings
        {
            KeepVersions = TimeSpan.FromHours(36),
            Upkeep = "22:30-4:00",
            Expire = "DAY:2w",
            DeletionVectors = false,
        };

        var first = await table.AlterAsync(new AlterOptions { Settings = asked });
        var again = await table.AlterAsync(new AlterOptions { Settings = asked });

        Assert.Equal((1, true, 1, false), (first.Version, first.Changed, again.Version, again.Changed));
        Assert.Equal(["ALTER", "CREATE"], (await table.HistoryAsync()).Select(commit => commit.Operation));
        var description = await table.DescribeAsync();
        Assert.Equal(asked with { Upkeep = "22:30-04:00", Expire = "Day:14d" }, description.Settings);
        var entry = await File.ReadAllTextAsync(Path.Join(store.FolderOf(table), $"_delta_log/{1:D20}.json"));
        Assert.Contains("\"delta.logRetentionDuration\":\"interval 36 hours\"", entry);
        Assert.Contains("\"delta.deletedFileRetentionDuration\":\"interval 36 hours\"", entry);

        await table.AlterAsync(
            new()
            {
                Settings = new() { KeepVersions = TableSettings.Forever, Expire = "none" },
            }
        );

        Assert.Equal(
            Defaults with
            {
                KeepVersions = TableSettings.Forever,
                Upkeep = "22:30-04:00",
            },
            (await table.DescribeAsync()).Settings
        );
    }

    [Fact]
    public async Task FirstLoad_TakesSettings_AndLaterOnesMustAgree()
    {
        var table = store.NewTable();
        var settings = new TableSettings { Upkeep = "manual", Expire = "day:90d" };

        await table.LoadAsync(Rows, With(settings));
        await table.LoadAsync(Rows, With(settings with { KeepVersions = TimeSpan.FromDays(30), Expire = "Day:2160h" }));
        var error = await Assert.ThrowsAsync<TableConflictException>(() =>
            table.LoadAsync(Rows, With(settings with { Upkeep = "eager" }))
        );

        Assert.Contains("has --upkeep manual, not eager", error.Message);
        var description = await table.DescribeAsync();
        Assert.Equal(2, description.Rows);
        Assert.Equal(Defaults with { Upkeep = "manual", Expire = "Day:90d" }, description.Settings);
    }

    [Theory]
    [InlineData("Id:90d", "'Id' is long. Choose Day.")]
    [InlineData("Dai:90d", "Did you mean 'Day'?")]
    [InlineData("Day", "such as placed:90d")]
    [InlineData("Day:0", "An age of zero")]
    [InlineData("Day:3months", "is not a duration")]
    public async Task FirstLoad_WithABadRule_IsRefusedAndLeavesNoFolder(string rule, string words)
    {
        var table = store.NewTable();

        var error = await Assert.ThrowsAnyAsync<PartitionsException>(() =>
            table.LoadAsync(Rows, With(new TableSettings { Expire = rule }))
        );

        Assert.Contains(words, error.Message);
        Assert.False(Directory.Exists(store.FolderOf(table)));
    }

    [Fact]
    public async Task Upgrade_HasTheCatalogRefuseAClientThatNamesNoFormat()
    {
        var table = store.CopyOfFormat1("released");
        var catalog = new TableCatalog(TableStores.Under(new FolderStore(store.Root)), TimeProvider.System);
        Func<Task>[] releasedCalls =
        [
            () => catalog.FindAsync(table.Name, knownFormat: 0, default),
            () => catalog.ViewAsync(table.Name, version: null, knownFormat: 0, default),
            () => catalog.DescribeAsync(table.Name, knownFormat: 0, withUsage: false, default),
        ];
        await Task.WhenAll(releasedCalls.Select(call => call()));

        await table.AlterAsync(new AlterOptions { Upgrade = true });

        Assert.Equal(2, (await table.DescribeAsync()).Format);
        await Assert.AllAsync(releasedCalls, async call =>
            Assert.Contains("format version 2", (await Assert.ThrowsAsync<UnsupportedTableException>(call)).Message)
        );
    }

    private static LoadOptions With(TableSettings settings) => new() { Table = new() { Settings = settings } };

    private sealed record Reading(long Id, DateOnly Day);
}
