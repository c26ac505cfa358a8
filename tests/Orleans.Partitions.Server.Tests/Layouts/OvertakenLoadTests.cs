namespace Orleans.Partitions.Server.Tests.Layouts;

public sealed class OvertakenLoadTests(TestStore store) : IClassFixture<TestStore>
{
    [Fact]
    public async Task LoadThatPlannedALayout_AndLostItsGenerationToTwoLevels_IsDrainedIntoThose()
    {
        var table = store.NewTable();
        var ranges = new TableOptions
        {
            Layout = new LayoutOptions { By = "range:id", Count = 3 },
        };
        await table.CreateAsync(Ids.Rows(0, 1).Schema, ranges);
        var twoLevels = new LayoutOptions
        {
            By = "value:name",
            ThenBy = "hash:id",
            Count = 2,
        };
        var overtake = new OnStage(WorkStage.Planning, () =>
            table.RepartitionAsync(twoLevels).GetAwaiter().GetResult()
        );

        await table.LoadAsync(Ids.Rows(0, 10), progress: overtake);

        Assert.Equal("hash:id", (await table.DescribeAsync()).ThenBy);
        Assert.Empty((await table.VerifyAsync()).Problems);
        await store.AssertHoldsAsync(table, 10);
    }
}
