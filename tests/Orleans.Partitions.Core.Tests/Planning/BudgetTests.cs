using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Tests.Planning;

public sealed class BudgetTests
{
    private const long MiB = 1 << 20;
    private const long GiB = 1 << 30;
    private const long Hour = TimeSpan.MillisecondsPerHour;
    private const long Day = TimeSpan.MillisecondsPerDay;

    /// <summary>A midnight, long after every file of these tests was added.</summary>
    private const long Now = 20_000 * Day;

    [Fact]
    public void Append_EarnsSixTimesItsBytes_AndAFirstLoadNothing()
    {
        var table = TableOf([200 * MiB], [200 * MiB]);
        var loaded = Ledger.Opening(0, Now).AfterChange([.. table.Files], removedBytes: 0);
        Assert.Equal((400 * MiB, 16 * MiB), (loaded.Appended, loaded.Credit));

        var appended = loaded.At(WithRoot(table, files: 1, MiB), Now);
        Assert.Equal((401 * MiB, 22 * MiB), (appended.Appended, appended.Credit));
    }

    [Theory]
    [InlineData(2, 1, 16 * MiB)]
    [InlineData(500, 1, 1000 * MiB)]
    [InlineData(500, -400, 0)]
    [InlineData(500, 40_000, (1000 + 256) * MiB)]
    public void Allowance_FollowsSizeAndTime_AndAJumpOfTheClockIsWorthLittle(int cells, int days, long credit)
    {
        var table = TableOf([.. Enumerable.Repeat<long[]>([200 * MiB], cells)]);

        Assert.Equal(credit, LedgerOf(table, credit: 0).At(table, Now + days * Day).Credit);
    }

    [Fact]
    public void Credit_GoesToTheMostFilesForEachByte_AndTheRestWaitsUntilItIsPaid()
    {
        var table = TableOf([9 * MiB, MiB], [MiB, MiB], [4 * MiB, MiB, MiB, MiB, MiB, MiB], [30 * MiB, MiB]);

        var plan = Plan(table, "auto", credit: 13 * MiB);

        Assert.Equal(["2/4", "1/4"], CellsOf(plan.Steps));
        Assert.Equal(["0/4", "3/4"], CellsOf(plan.Unaffordable));
        Assert.Equal(Now + Day / 2, plan.Alarm?.ToUnixTimeMilliseconds());
    }

    [Fact]
    public void RunningSteps_HaveSpentTheirCredit()
    {
        var table = TableOf([5 * MiB, 5 * MiB], [5 * MiB, 5 * MiB]);
        var planner = new UpkeepPlanner(table, UpkeepPolicy.Auto, LedgerOf(table, credit: 15 * MiB));
        var first = Assert.Single(planner.Plan(new PlanContext()).Steps);

        Assert.Empty((planner with { Running = [first] }).Plan(new PlanContext()).Steps);
    }

    [Fact]
    public void WithNoCredit_TheMaximumIsKept_AndSettleAndEagerDoEverything()
    {
        var table = TableOf([200 * MiB, 100 * MiB], [100 * MiB, MiB]);

        Assert.Equal([(Step.Split, StepCost.Free)], KindsOf(Plan(table, "auto", credit: 0)));
        Assert.All([Plan(table, "eager", credit: 0), Plan(table, "manual", credit: 0, Urgency.Settle)], plan =>
            Assert.Equal([(Step.Split, StepCost.Free), (Step.Compact, StepCost.Free)], KindsOf(plan))
        );
    }

    [Fact]
    public void Load_ThinsOnlyACrowd_AndLeavesItsLargeFileAlone()
    {
        var table = TableOf([200 * MiB, .. Enumerable.Repeat(MiB, 7)], [200 * MiB, MiB]);

        var step = Assert.Single(Plan(table, "auto", GiB, Urgency.Placement).Steps);

        Assert.Equal((7 * MiB, StepCost.Optional), (step.Bytes, step.Cost));
        Assert.Empty(Plan(table, "auto", credit: 0, Urgency.Placement).Steps);
        Assert.Empty(Plan(table, "manual", GiB, Urgency.Placement).Steps);
    }

    [Fact]
    public void LateRowsOfAStream_DoNotHaveALargeFileRewritten_UntilTheStreamPauses()
    {
        var table = TableOf([10 * MiB, MiB], [5 * MiB, 5 * MiB]);
        var planner = new UpkeepPlanner(table, UpkeepPolicy.Auto, LedgerOf(table, GiB)) { LastAppend = Now };

        var plan = planner.Plan(new PlanContext());

        Assert.Equal(["1/2"], CellsOf(plan.Steps));
        var later = planner with { Ledger = planner.Ledger.At(table, plan.Alarm.Value.ToUnixTimeMilliseconds()) };
        Assert.Equal(2, later.Plan(new PlanContext()).Steps.Count);
    }

    [Theory]
    [InlineData("manual", null)]
    [InlineData("02:00-04:00", Now + 2 * Hour)]
    public void OffDuty_OnlyALongRootIsRelieved(string upkeep, long? alarm)
    {
        var table = TableOf([200 * MiB, 100 * MiB], [MiB, MiB]);

        var plan = Plan(WithRoot(table, files: 1023, MiB), upkeep, GiB);

        Assert.Empty(plan.Steps);
        Assert.Equal(alarm, plan.Alarm?.ToUnixTimeMilliseconds());
        Assert.All([WithRoot(table, files: 1024, bytes: 100), WithRoot(table, files: 2, GiB)], backlogged =>
            Assert.True(Assert.Single(Plan(backlogged, upkeep, credit: 0).Steps).Owner.Region.IsRoot)
        );

        var theirs = WithRoot(table, files: 1024, bytes: 100).Files.Select(file => file with { Hash = null });
        Assert.Empty(Plan(Manifest.Create(table.Layout, theirs), upkeep, GiB).Steps);
    }

    [Fact]
    public void Append_ThatIsAllOfATable_PaysForItsOwnDrain()
    {
        var table = WithRoot(TableOf([.. Enumerable.Repeat<long[]>([], 4096)]), files: 1, 100 * MiB);
        var earned = Ledger.Opening(0, Now).At(table, Now).Credit;

        Assert.Equal([(Step.Drain, StepCost.Optional)], KindsOf(Plan(table, "auto", earned)));
    }

    [Fact]
    public void Root_ThatHoldsWritersBackByItsBytes_DoesNotWaitForCredit()
    {
        var table = WithRoot(TableOf([.. Enumerable.Repeat<long[]>([], 16_384)]), files: 16, Limits.RootBytes / 16);

        Assert.Equal([(Step.Drain, StepCost.Charged)], KindsOf(Plan(table, "auto", credit: 0)));
    }

    [Fact]
    public void WithinItsHours_ATableIsTidiedOnItsBudget()
    {
        var plan = Plan(TableOf([MiB, MiB], [9 * MiB, MiB]), "23:00-01:00", credit: 3 * MiB);

        Assert.Equal(["0/2"], CellsOf(plan.Steps));
    }

    [Fact]
    public void SettledTable_SetsNoAlarm() => Assert.Null(Plan(TableOf([MiB], [MiB]), "auto", credit: 0).Alarm);

    private static UpkeepPlan Plan(Manifest table, string upkeep, long credit, Urgency urgency = Urgency.Background) =>
        new UpkeepPlanner(table, UpkeepPolicy.Parse(upkeep), LedgerOf(table, credit)).Plan(new() { Urgency = urgency });

    private static Ledger LedgerOf(Manifest table, long credit) => new(table.Bytes, 0, credit, table.Bytes, Now);

    private static List<string> CellsOf(IEnumerable<Step> steps) => [.. steps.Select(step => step.Owner.Region.Cell)];

    private static List<(string, StepCost)> KindsOf(UpkeepPlan plan) =>
        [.. plan.Steps.Select(step => (step.Operation, step.Cost))];

    /// <summary>A table of hash buckets of at most 256 MiB, each with files of those sizes.</summary>
    private static Manifest TableOf(params long[][] cells)
    {
        var options = Rows.Banded("hash:key", new SizeBand { MaxBytes = 256 * MiB });
        var scheme = SchemeCatalog.Create(options, new Schema([new Field("key", Int64Type.Default, true)], null));
        var names = cells.Select((_, bucket) => $"{bucket}/{cells.Length}").ToList();
        var layout = new Layout(1, scheme, options, names.ToDictionary(name => name, _ => CellNote.None));
        var files = names.Zip(cells, (cell, sizes) => FilesOf(layout.RegionOf(cell), sizes));
        return Manifest.Create(layout, files.SelectMany(some => some));
    }

    private static Manifest WithRoot(Manifest table, int files, long bytes) =>
        table.With(table.Layout, [.. FilesOf(Region.Root, Enumerable.Repeat(bytes, files))], []);

    private static IEnumerable<DataFile> FilesOf(Region region, IEnumerable<long> sizes) =>
        sizes.Select(
            (bytes, index) =>
                new DataFile($"{region} {index}", region, bytes / 100, bytes)
                {
                    Order = FileOrder.ForAppend(index, 0),
                    Hash = "",
                }
        );
}
