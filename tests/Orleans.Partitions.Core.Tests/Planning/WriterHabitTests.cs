using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Maintenance.Habits;
using Orleans.Partitions.Core.Table;
using static Orleans.Partitions.Core.Tests.Planning.MergingWriter;

namespace Orleans.Partitions.Core.Tests.Planning;

public sealed class WriterHabitTests(ITestOutputHelper output)
{
    private const int Month = 30;
    private const long Midnight = 20_000 * Day;

    [Theory]
    [InlineData(false, true, 1)]
    [InlineData(true, true, 2)]
    [InlineData(true, false, 3)]
    public void HourlyMerges_RarelyFail_AndOlderDaysEndWithinTheBand(bool readsEveryDay, bool statesDuration, int seed)
    {
        var writer = new MergingWriter(seed) { ReadsEveryDay = readsEveryDay, StatesDuration = statesDuration };

        writer.Run(Month);

        output.WriteLine($"{writer.FailedMerges} of {writer.Merges} merges failed.");
        Assert.Equal(720, writer.Merges);
        Assert.InRange(writer.FailedMerges, 0, 7);

        // On the first day there is no habit to go by, and now and then the merges miss a day for many hours.
        Assert.InRange(writer.DaysRewrittenEarly.Count, 0, 3);
        var older = writer.Table.Files.Where(file => DayOf(file) < Month - 4).GroupBy(DayOf).ToList();
        Assert.Equal(Month - 4, older.Count);
        Assert.All(older, day =>
            Assert.All(day, file =>
                Assert.InRange(file.Bytes, SizeBand.Default.MinBytes.Value, SizeBand.Default.MaxBytes.Value)
            )
        );
    }

    [Fact]
    public void WithoutTheHabit_ManyMergesFail()
    {
        var writer = new MergingWriter(seed: 1) { IsObserved = false };

        writer.Run(days: 5);

        output.WriteLine($"{writer.FailedMerges} of {writer.Merges} merges failed.");
        Assert.InRange(writer.FailedMerges, writer.Merges / 10, writer.Merges);
        Assert.Equal([0, 1, 2, 3, 4], writer.DaysRewrittenEarly.Order());
    }

    [Theory]
    [InlineData(1, false)] // The night's second job is about to commit.
    [InlineData(30, true)]
    [InlineData(20 * 60, true)]
    [InlineData(23 * 60, false)]
    [InlineData(30 * 60, false)] // It is late.
    [InlineData(72 * 60, true)] // It seems to have been stopped.
    public void NightlyJobs_LeaveTheDayFree(int minutesAfterLastCommit, bool isFree)
    {
        var times = Enumerable.Range(0, 10).SelectMany(night => new[] { night * Day, (night * Day) + (5 * Minute) });
        var habit = HabitOf(times, duration: 4 * Minute);
        var clock = new PlanClock(habit.Changes[^1].Time + (minutesAfterLastCommit * Minute));

        Assert.Equal(isFree, new WriterTimetable(habit).IsFree(clock));
        Assert.Equal(isFree, clock.Alarm is null);
    }

    [Fact]
    public void WriterThatNeverPauses_IsRiskedJustAfterItsCommit_AndSeldom()
    {
        var habit = HabitOf(Enumerable.Range(0, 100).Select(run => run * Minute), duration: Minute);
        var last = habit.Changes[^1].Time;

        Assert.True(IsFree(habit, last + 2000));
        Assert.False(IsFree(habit, last + 30_000));
        Assert.False(IsFree(habit with { LastRewrite = last - (100 * Minute) }, last + 2000));

        static bool IsFree(WriterHabit habit, long now) => new WriterTimetable(habit).IsFree(new PlanClock(now));
    }

    [Fact]
    public void PartitionThatIsChangedForEver_IsNotWaitedFor_AndAYearLeavesLittleToRemember()
    {
        var habit = WriterHabit.None;
        for (var day = 0; day < 365; day++)
        {
            habit = habit.After(
                new WriterChange(Midnight + (day * Day), "MERGE", Duration: null),
                ["always", $"{day}", $"{day - 1}"]
            );
        }

        var inUse = habit.PartitionsInUse(new PlanClock(habit.Changes[^1].Time + Hour));

        Assert.Equal(["361", "362", "363", "364"], inUse.Order());
        Assert.InRange(habit.Partitions.Count + habit.Changes.Count + habit.Returns.Count, 1, 160);
        Assert.Contains("(MERGE), about every 24 hours", habit.Sentence());
        Assert.Contains("only appends", WriterHabit.None.Sentence());
    }

    private static WriterHabit HabitOf(IEnumerable<long> times, long duration) =>
        times.Aggregate(WriterHabit.None, (habit, time) =>
            habit.After(new WriterChange(Midnight + time, "MERGE", duration), [WriterHabit.PartitionOf(TextMap.Empty)])
        );
}
