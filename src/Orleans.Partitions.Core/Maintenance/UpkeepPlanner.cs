using Orleans.Partitions.Core.Maintenance.Habits;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// Decides which of the <see cref="Planner"/>'s steps may run at one moment, given the time, the table's
/// <see cref="UpkeepPolicy"/> and its <see cref="Maintenance.Ledger"/>. It is a pure function of its properties.
/// </summary>
/// <param name="Table">The table's files.</param>
/// <param name="Policy">Its upkeep setting.</param>
/// <param name="Ledger">Its budget, whose time is the plan's.</param>
internal sealed record UpkeepPlanner(Manifest Table, UpkeepPolicy Policy, Ledger Ledger)
{
    // A partition must go a second longer without new rows for each this many bytes, before it counts as quiet.
    private const double BytesPerQuietSecond = 100_000;

    // While a stream goes on, a partition that has had no rows for a moment is likely to get more. So pauses are this
    // many times as long.
    private const int StreamPatience = 60;

    // A partition is filling fast if it has gained this many files within such a longer pause.
    private const int FastFiles = 4;

    /// <summary>The steps under way.</summary>
    public IReadOnlyList<Step> Running { get; init; } = [];

    /// <summary>When rows were last appended, in milliseconds since 1970.</summary>
    public long LastAppend { get; init; }

    /// <summary>How long a small partition goes without new rows before it is compacted to one file.</summary>
    public TimeSpan QuietAfter { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>How many files may wait in the root before writers are held back.</summary>
    public int LongestBacklog { get; init; } = 2048;

    /// <summary>The habit of the table's other writers.</summary>
    public WriterHabit Writer { get; init; } = WriterHabit.None;

    /// <summary>
    /// Whether the table may hold rows twice, so that nothing is to be rewritten until it is restored.
    /// </summary>
    public bool IsStopped { get; init; }

    /// <summary>A user who names hours, or asks for eager upkeep, has decided when it is safe.</summary>
    private bool HeedsWriter => Policy == UpkeepPolicy.Auto && !Writer.Changes.IsEmpty;

    private bool IsEager => Policy.Mode == UpkeepMode.Eager;

    /// <param name="given">Who is waiting, and the size of a step. The rest is filled in here.</param>
    public UpkeepPlan Plan(PlanContext given)
    {
        var clock = new PlanClock(Ledger.Time);
        var isOnDuty = !IsStopped && IsOnDuty(clock) && !IsWriterBusy(clock);
        if (IsStopped || (!isOnDuty && given.Urgency == Urgency.Background))
        {
            return new UpkeepPlan(Relief(given), AlarmOf(clock), Unaffordable: []);
        }

        var due = Planner.Plan(Table, Complete(given, clock));
        var byCost = due.Select(step => Priced(step, given.Urgency)).ToLookup(step => step.Cost == StepCost.Optional);
        var (affordable, unaffordable) = isOnDuty ? Spending.Divide(byCost[true], this, clock) : ([], []);
        return new UpkeepPlan([.. byCost[false], .. affordable], AlarmOf(clock), unaffordable);
    }

    /// <summary>Whether another writer's habit holds back the work at present, in some partition or in all.</summary>
    public bool WaitsForWriter()
    {
        var clock = new PlanClock(Ledger.Time);
        return IsWriterBusy(clock) || LeftToWriter(Urgency.Background, clock).Any();
    }

    private static DateTimeOffset? AlarmOf(PlanClock clock) =>
        clock.Alarm is { } alarm ? DateTimeOffset.FromUnixTimeMilliseconds(alarm) : null;

    private static long NewestOf(FileSet set) => set.Files.IsEmpty ? 0 : set.Files.Max(file => file.Added);

    /// <summary>Whether the policy lets background work start now.</summary>
    private bool IsOnDuty(PlanClock clock)
    {
        var wait = Policy.Hours?.WaitFrom(DateTimeOffset.FromUnixTimeMilliseconds(clock.Now)) ?? TimeSpan.Zero;
        if (wait > TimeSpan.Zero)
        {
            clock.WakeAt(clock.Now + (long)wait.TotalMilliseconds);
        }

        return Policy.Mode != UpkeepMode.Manual && wait == TimeSpan.Zero;
    }

    private bool IsWriterBusy(PlanClock clock) => HeedsWriter && !new WriterTimetable(Writer).IsFree(clock);

    /// <summary>The files that are left alone for another writer's sake. A load still places its own rows.</summary>
    private IEnumerable<DataFile> LeftToWriter(Urgency urgency, PlanClock clock)
    {
        if (!HeedsWriter || urgency == Urgency.Settle)
        {
            return [];
        }

        var files = urgency == Urgency.Background ? Table.Files : Table.Files.Where(file => file.IsForeign);
        if (IsWriterBusy(clock))
        {
            return files;
        }

        var inUse = Writer.PartitionsInUse(clock);
        return inUse.Count == 0
            ? []
            : files.Where(file => inUse.Contains(WriterHabit.PartitionOf(file.PartitionValues)));
    }

    /// <summary>
    /// The only work that is done off duty. A root that is halfway to holding writers back is drained, since they would
    /// otherwise wait for hours, or for ever. So are the groups that such drains have filled. Other writers'
    /// files hold no one back, and stay as they are.
    /// </summary>
    private List<Step> Relief(PlanContext given)
    {
        var ours = Table.FilesOf(Region.Root).Where(file => !file.IsForeign).ToList();
        if (ours.Count < LongestBacklog / 2 && ours.Sum(file => file.Bytes) < Limits.RootBytes / 2)
        {
            return [];
        }

        var theirs = Table.Pending.Where(file => file.IsForeign);
        var context = given with { BusyFiles = BusyFiles(theirs), RootFilesPerDrain = 1 };
        var ofAppends = Planner.Plan(Table, context).Where(step => step.Owner.Region.HoldsAppends);
        return [.. ofAppends.Select(step => step with { Cost = StepCost.Charged })];
    }

    private HashSet<string> BusyFiles(IEnumerable<DataFile> leftAlone) =>
        [.. Running.SelectMany(step => step.Inputs).Concat(leftAlone).Select(file => file.Path)];

    private PlanContext Complete(PlanContext given, PlanClock clock)
    {
        var areRowsArriving = !IsEager && !clock.HasPassed(LastAppend, QuietAfter);
        return given with
        {
            BusyFiles = BusyFiles(LeftToWriter(given.Urgency, clock)),
            IsThrifty = !IsEager && given.Urgency != Urgency.Settle,
            AreRowsArriving = areRowsArriving,
            IsQuiet = region => IsQuiet(region, areRowsArriving, clock),
            HasBeenQuietFor = (region, pause) => clock.HasPassed(NewestOf(Table.SetOf(region)), pause),
            Tiers = IsEager ? given.Tiers with { SmallTable = long.MaxValue } : given.Tiers,
            IsFillingFast = region => !IsEager && IsFillingFast(Table.SetOf(region), clock),
            RootFilesPerDrain = Math.Min(IsRootFillingFast(clock) ? 512 : 128, LongestBacklog / 2),
        };
    }

    private bool IsQuiet(Region region, bool areRowsArriving, PlanClock clock)
    {
        var set = Table.SetOf(region);
        var least = areRowsArriving ? StreamPatience * QuietAfter : QuietAfter;
        var pause = region.HoldsAppends
            ? QuietAfter / 5
            : least + TimeSpan.FromSeconds(set.Bytes / BytesPerQuietSecond);
        return clock.HasPassed(NewestOf(set), pause);
    }

    private bool IsFillingFast(FileSet set, PlanClock clock)
    {
        var since = set.Files.Select(file => file.Added).OrderDescending().ElementAtOrDefault(FastFiles - 1);
        return !clock.HasPassed(since, StreamPatience * QuietAfter);
    }

    // A drain writes many files however few rows it has, so a fast stream is left to gather for longer.
    private bool IsRootFillingFast(PlanClock clock) =>
        Table.FilesOf(Region.Root) is [var oldest, ..] && !clock.HasPassed(oldest.Added, TimeSpan.FromSeconds(2));

    /// <summary>The step, with what it costs the budget when the work is that urgent.</summary>
    private Step Priced(Step step, Urgency urgency)
    {
        var isAskedFor = urgency == Urgency.Settle || (urgency == Urgency.Placement && step.Cost != StepCost.Optional);
        if (isAskedFor || IsEager)
        {
            return step with { Cost = StepCost.Free };
        }

        // The files of an earlier generation are being repartitioned, which a user has asked for.
        var drainsAppends = step.Operation == Step.Drain && step.Owner.Region.Generation == Table.Layout.Generation;
        return drainsAppends && step.Cost == StepCost.Free ? step with { Cost = StepCost.Charged } : step;
    }
}
