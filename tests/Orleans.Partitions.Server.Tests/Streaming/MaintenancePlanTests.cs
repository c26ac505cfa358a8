using Orleans.Partitions.Server.Maintenance;

namespace Orleans.Partitions.Server.Tests.Streaming;

public sealed class MaintenancePlanTests
{
    [Fact]
    public async Task WorkOnLaterRows_NeitherComesBeforeAWaitNorProlongsIt()
    {
        await using var store = new TestStore(options => options.QuietAfter = TimeSpan.FromDays(1));
        var table = await store.LoadAsync(Keys("two old", "one old"), new LayoutOptions { By = "value:key" });
        var version = (await table.LoadAsync(Keys("two old"))).Version;
        for (var load = 0; load < 3; load++)
        {
            await table.LoadAsync(Keys("one old", "all new"));
        }

        var state = await (await ExactlyOnceTests.LogAsync(store, table)).RefreshAsync();
        var plan = MaintenancePlan.Create(
            state,
            running: [],
            stuck: [],
            [new SettleGoal(state, version, fully: true)],
            new EmbeddedOptions(),
            TimeProvider.System.GetUtcNow()
        );

        Assert.Equal([2, 3], plan.Steps.Select(step => step.Inputs.Count));
        Assert.Equal([2], plan.RowsLeft);
    }

    private static RowSource Keys(params string[] keys) => RowSource.From(Batches.Of(("key", keys)));
}
