using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Planning;

/// <summary>What merging reads and expiry make of a layout in time order.</summary>
public class TimeLayoutTests
{
    private const int Days = 3;
    private const long MicrosecondsPerDay = TimeSpan.MicrosecondsPerDay;

    [Theory]
    [InlineData("at", null, 1)]
    [InlineData("at:desc,id", null, 1)]
    [InlineData("at,id", "round-robin", 2)]
    public async Task DaysWithRowsUpToMidnight_AreMergedOneAtATime(string sortBy, string thenBy, int filesPerDay)
    {
        int? count = thenBy is null ? null : filesPerDay;
        var table = await SimulatedTable.OfAsync(
            new()
            {
                By = "day:at",
                ThenBy = thenBy,
                Count = count,
            },
            Times()
        );
        var files = table.Manifest.Files.Select(file => file with { Statistics = WholeDayOf(table.RowsOf(file)) });
        var order = SortOrder.Bind(sortBy.Split(','), table.Layout.Scheme.Schema);

        var groups = new FileRanges(files, order, table.Layout).OverlappingGroups(firstRows: null);

        Assert.Equal(Enumerable.Repeat(filesPerDay, Days), groups.Select(group => group.Count));

        static string WholeDayOf(RecordBatch rows)
        {
            var start = ((TimestampArray)rows.Column("at")).Values[0] / MicrosecondsPerDay * MicrosecondsPerDay;
            return StatisticsJson.Write(
                rows.Schema,
                rows.Length,
                [default, new(start, start + MicrosecondsPerDay - 1, 0)]
            );
        }
    }

    [Fact]
    public async Task Expiry_WarnsOfALastPartitionThatNeverCloses()
    {
        var rule = new ExpiryRule("at", TimeSpan.FromDays(1));
        var banded = await SimulatedTable.OfAsync(
            new()
            {
                By = "range:at",
                Band = new() { MaxRows = 10 },
            },
            Times()
        );
        var counted = await SimulatedTable.OfAsync(new() { By = "range:at", Count = 2 }, Times());
        var daily = await SimulatedTable.OfAsync(new() { By = "day:at" }, Times());

        Assert.Null(rule.WarningFor(banded.Layout));
        Assert.Null(rule.WarningFor(daily.Layout));
        Assert.EndsWith("--by day:at.", rule.WarningFor(counted.Layout));
        daily.Coalesce(2);
        Assert.EndsWith("--by day:at.", rule.WarningFor(daily.Layout));
    }

    [Fact]
    public async Task EmptyInnerPartitions_AreNotAdvisedASchemeThatCannotBeInner()
    {
        var table = await SimulatedTable.OfAsync(
            new()
            {
                By = "day:at",
                ThenBy = "hash:id",
                Count = 64,
            },
            Times()
        );

        Assert.DoesNotContain("value:", Assert.Single(SkewWarnings.Of(table.Manifest), text => text.Contains("empty")));
    }

    private static RecordBatch Times()
    {
        DateTimeOffset[] hours =
        [
            .. Enumerable.Range(0, Days * 24).Select(hour => DateTimeOffset.UnixEpoch.AddHours(hour)),
        ];
        return Batches.Of(("id", Rows.Numbers(hours.Length, 0)), ("at", hours));
    }
}
