using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>An overwrite on a cluster, whose commit is overtaken by another writer's or loses its answer.</summary>
public sealed class OverwriteRaceTests(FaultyCluster cluster) : IClassFixture<FaultyCluster>
{
    private static readonly LoadOptions Overwrite = new() { Overwrite = true };

    private readonly string _name = $"table-{Guid.NewGuid():N}";

    private IPartitionTable Table => field ??= cluster.NewClient().GetTable(_name);

    [Fact]
    public async Task RowsAppendedJustBeforeTheCommit_AreCountedAsRemoved()
    {
        await Table.LoadAsync(Rows(tag: 0, count: 10));
        AppendBeforeTheNextCommit(Rows(tag: 1, count: 5));

        await AssertRemovedAsync(15, await Table.LoadAsync(Rows(tag: 2, count: 1), Overwrite));
    }

    [Fact]
    public async Task CommitWhoseAnswerIsLost_StillNamesAVersionWithTheRows()
    {
        await Table.LoadAsync(Rows(tag: 0, count: 10));
        cluster.Watch(_name).Arm(new Fault(FaultPoint.CommitAppend, FaultEffect.FailAfter));

        await AssertRemovedAsync(10, await Table.LoadAsync(Rows(tag: 1, count: 1), Overwrite));
    }

    [Fact]
    public async Task EmptyInput_LeavesRowsThatArriveInAnEmptyTableMeanwhile()
    {
        await Table.CreateAsync(TaggedRows.Batch([]).Schema);
        AppendBeforeTheNextCommit(Rows(tag: 0, count: 5));

        var result = await Table.LoadAsync(InputFiles.Open("-", new() { StandardInput = Stream.Null }), Overwrite);

        Assert.Equal(0, result.RemovedRows);
        Assert.Equal(5, (await Table.DescribeAsync()).Rows);
    }

    private static RowSource Rows(int tag, int count) => RowSource.From(TaggedRows.Batch(TaggedRows.Ids(tag, count)));

    // The commit is held on its way into the table grain, which lets the other append pass it.
    private void AppendBeforeTheNextCommit(RowSource rows)
    {
        var other = cluster.NewClient().GetTable(_name);
        var delay = new Fault(FaultPoint.CommitAppend, FaultEffect.Delay) { Meanwhile = () => other.AppendAsync(rows) };
        cluster.Watch(_name).Arm(delay);
    }

    private async Task AssertRemovedAsync(int rows, AppendResult result)
    {
        Assert.Equal(rows, result.RemovedRows);
        var before = await Table.ReadAsync(new ReadOptions { Version = result.VersionWithRemovedRows });
        Assert.Equal(rows, (await Batches.RowsAsync(before)).Length);
    }
}
