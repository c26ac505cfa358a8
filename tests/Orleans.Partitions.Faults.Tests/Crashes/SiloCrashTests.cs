using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>One silo of three dies as it takes or answers a grain call. The caller notices nothing.</summary>
[Trait("Suite", "Long")]
public sealed class SiloCrashTests(FaultyCluster cluster) : IClassFixture<FaultyCluster>
{
    private readonly string _name = $"table-{Guid.NewGuid():N}";
    private readonly Ledger _ledger = new();

    private IPartitionTable Table => field ??= cluster.NewClient().GetTable(_name);

    [Theory]
    [InlineData(FaultEffect.CrashAfter, FaultPoint.Route)]
    [InlineData(FaultEffect.CrashAfter, FaultPoint.Receive)]
    [InlineData(FaultEffect.CrashBefore, FaultPoint.Seal)]
    [InlineData(FaultEffect.CrashAfter, FaultPoint.Seal)]
    [InlineData(FaultEffect.CrashBefore, FaultPoint.CommitAppend)]
    [InlineData(FaultEffect.CrashAfter, FaultPoint.CommitAppend)]
    public async Task Append_IsStoredOnce(FaultEffect effect, FaultPoint point)
    {
        await LoadAsync(200, "range:id");

        await SurviveCrashAsync(new Fault(point, effect), () => _ledger.AddAsync(60, rows => Table.AppendAsync(rows)));
    }

    [Theory]
    [InlineData(FaultEffect.CrashBefore, FaultPoint.CommitLayout)]
    [InlineData(FaultEffect.CrashAfter, FaultPoint.CommitLayout)]
    [InlineData(FaultEffect.CrashAfter, FaultPoint.PollJob)]
    [InlineData(FaultEffect.CrashBefore, FaultPoint.RunStep)]
    [InlineData(FaultEffect.CrashAfter, FaultPoint.Receive)]
    [InlineData(FaultEffect.CrashAfter, FaultPoint.Seal)]
    [InlineData(FaultEffect.CrashBefore, FaultPoint.CommitRewrite)]
    [InlineData(FaultEffect.CrashAfter, FaultPoint.CommitRewrite)]
    public async Task Repartition_Finishes(FaultEffect effect, FaultPoint point)
    {
        await LoadAsync(200, "range:id");

        await SurviveCrashAsync(new Fault(point, effect), () => Table.RepartitionAsync(BandedLayout.By("hash:id")));

        Assert.Equal("hash:id", (await Table.DescribeAsync()).Scheme);
    }

    [Fact]
    public async Task Split_LosesNothing_WhenWhatWasNotAcknowledgedIsSentAgain()
    {
        await Table.CreateAsync(
            TaggedRows.Batch([]).Schema,
            new TableOptions { Layout = BandedLayout.By("round-robin") }
        );
        var client = cluster.NewClient(chunkBytes: 1 << 20).GetTable(_name);
        var faults = cluster.Watch(_name);
        faults.Arm(new Fault(FaultPoint.CommitRewrite, FaultEffect.CrashBefore, Skip: 1) { Only = "SPLIT" });
        var restart = RestartAsync();

        for (var batch = 0; batch < 10; batch++)
        {
            var rows = RowSource.From(TaggedRows.Batch([.. TaggedRows.Ids(0, 1000).Select(id => id + (1000 * batch))]));
            var options = new AppendOptions { Writer = "w", Sequence = batch + 1 };
            await Eventually(async () =>
                await Ledger.SendAsync(new SentAppend(0, 0), () => client.AppendAsync(rows, options)) is not null
            );

            // The first rows are given their partitions, which the rest then overfill.
            if (batch == 0)
            {
                await Table.SettleAsync();
            }
        }

        await restart;
        Ledger.Acknowledge(_ledger.New(10_000), (await Table.DescribeAsync()).Version);
        await Checker.SettleAsync(Table, _ledger);
        Assert.Empty(_ledger.Violations);
        var files = Duck.Files((await Table.FilesAsync()).Files);
        Assert.Equal(
            [10_000L, 10_000L, 49_995_000L],
            Duck.Query($"SELECT count(*), count(DISTINCT id), sum(id)::BIGINT FROM {files}")[0]
        );
    }

    private Task LoadAsync(int count, string scheme) =>
        _ledger.AddAsync(count, rows =>
            Table.LoadAsync(rows, new LoadOptions { Table = new TableOptions { Layout = BandedLayout.By(scheme) } })
        );

    private async Task SurviveCrashAsync(Fault crash, Func<Task> work)
    {
        cluster.Watch(_name).Arm(crash);
        await Task.WhenAll(RestartAsync(), work());
        await Checker.AssertSoundAsync(Table, cluster.FolderOf(_name), _ledger);
    }

    private async Task RestartAsync()
    {
        await cluster.WhenCrashedAsync().WaitAsync(TimeSpan.FromMinutes(2));
        await cluster.ReplaceCrashedAsync();
    }
}
