using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Maintenance.Habits;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Tests.Planning;

/// <summary>
/// An adopted table with a partition for each day, on a virtual clock. Every hour its writer merges into the last three
/// days, which takes about ten minutes. As in Spark, a merge fails if another commit has added or removed a file, in a
/// partition that it read, since it began. The manifest, the ledger, the habit and the planner are the real ones.
/// </summary>
internal sealed class MergingWriter(int seed)
{
    public const long Minute = 60_000;
    public const long Hour = 60 * Minute;
    public const long Day = 24 * Hour;

    private const long Start = 20_000 * Day;
    private const long RowBytes = 100;
    private const long BytesPerMillisecond = 10_000;

    private readonly Random _random = new(seed);
    private readonly List<(long End, Step Step)> _running = [];
    private readonly HashSet<string> _touchedDuringMerge = [];
    private WriterHabit _habit = WriterHabit.None;
    private Ledger _ledger = Ledger.Opening(0, Start);
    private long _now = Start;
    private long? _alarm;
    private long _files;

    /// <summary>Whether a merge reads every partition, as it does when its condition names no day.</summary>
    public bool ReadsEveryDay { get; init; }

    /// <summary>Whether its commits say how long they ran.</summary>
    public bool StatesDuration { get; init; } = true;

    /// <summary>Whether the planner is told of the habit.</summary>
    public bool IsObserved { get; init; } = true;

    public Manifest Table { get; private set; } = Manifest.Create(ByDay(), []);

    public int Merges { get; private set; }

    public int FailedMerges { get; private set; }

    /// <summary>The days that were rewritten before the writer had left them.</summary>
    public HashSet<long> DaysRewrittenEarly { get; } = [];

    public static long DayOf(DataFile file) => long.Parse(file.PartitionValues["day"], CultureInfo.InvariantCulture);

    public void Run(int days)
    {
        for (var hour = 0; hour < 24 * days; hour++)
        {
            var began = Start + (hour * Hour) + _random.NextInt64(2 * Minute);
            KeepUpUntil(began);
            _touchedDuringMerge.Clear();
            KeepUpUntil(began + _random.NextInt64(9 * Minute, 12 * Minute));
            Merge(today: hour / 24, began);
        }

        KeepUpUntil(Start + (days * Day));
    }

    private static Layout ByDay()
    {
        var day = StoredColumns.Field("day", Int64Type.Default, new ColumnStorage { PartitionLevel = 0 });
        var schema = new Schema([new Field("id", Int64Type.Default, nullable: true), day], metadata: null);
        var options = new LayoutOptions
        {
            By = "value:day",
            Band = SizeBand.Default,
            IsAdopted = true,
        };
        return new Layout(generation: 1, SchemeCatalog.Create(options, schema), options, cells: []);
    }

    private static TextMap ValuesOf(long day) => TextMap.Of([new("day", day.ToString(CultureInfo.InvariantCulture))]);

    private void Merge(long today, long began)
    {
        long[] days = [.. Enumerable.Sequence(Math.Max(0, today - 2), today, 1)];
        var read = days.Select(day => WriterHabit.PartitionOf(ValuesOf(day))).ToList();
        Merges++;
        if (ReadsEveryDay ? _touchedDuringMerge.Count > 0 : _touchedDuringMerge.Overlaps(read))
        {
            FailedMerges++;
            return;
        }

        // It adds 400 MB a day in small files, and late corrections often rewrite a file of each of the three days.
        var corrected = days.Where(_ => _random.Next(4) > 0)
            .SelectMany(day =>
                Table.Files.Where(file => DayOf(file) == day).MinBy(file => file.Added) is { } file
                    ? [file]
                    : System.Array.Empty<DataFile>()
            )
            .ToList();
        List<DataFile> added =
        [
            .. corrected.Select(file => NewFile(DayOf(file), file.Rows)),
            .. Enumerable.Range(0, 4).Select(_ => NewFile(today, rows: 42_000)),
        ];
        Table = Table.With(Table.Layout, added, corrected);
        _habit = _habit.After(
            new WriterChange(_now, "MERGE", StatesDuration ? _now - began : null),
            added.Select(file => WriterHabit.PartitionOf(file.PartitionValues))
        );

        // The commit is noticed at the next poll.
        _alarm = _now + 2000;
    }

    /// <summary>Plans whenever an alarm rings or a step ends, as a silo does.</summary>
    private void KeepUpUntil(long time)
    {
        while (
            _running.Select(running => running.End).Append(_alarm ?? long.MaxValue).Min() is var next && next <= time
        )
        {
            _now = next;
            _running.FindAll(running => running.End <= _now).ForEach(running => Commit(running.Step));
            _running.RemoveAll(running => running.End <= _now);
            var planner = new UpkeepPlanner(Table, UpkeepPolicy.Auto, _ledger.At(Table, _now))
            {
                Running = [.. _running.Select(running => running.Step)],
                Writer = IsObserved ? _habit : WriterHabit.None,
            };
            var plan = planner.Plan(new PlanContext());
            _alarm = plan.Alarm?.ToUnixTimeMilliseconds();
            var started = plan.Steps.Take(2 - _running.Count);
            _running.AddRange(started.Select(step => (_now + 1000 + (step.Bytes / BytesPerMillisecond), step)));
        }

        _now = time;
    }

    private void Commit(Step step)
    {
        Assert.Equal((Step.Compact, StepKind.Rewrite), (step.Operation, step.Kind));
        var live = Table.Files.Select(file => file.Path).ToHashSet();
        if (!step.Inputs.All(file => live.Contains(file.Path)))
        {
            return;
        }

        var day = Assert.Single(step.Inputs.Select(DayOf).Distinct());
        var output = NewFile(day, step.Rows) with
        {
            Region = step.Owner.Region,
            Order = FileOrder.ForRewrite(step.Inputs, 0),
            Hash = "",
        };
        var charged = step.Cost == StepCost.Free ? 0 : output.Bytes;
        _ledger = _ledger.At(Table, _now).AfterRewrite(output.Bytes, step.Bytes, charged);
        Table = Table.With(step.Edit is null ? Table.Layout : Table.Layout.Apply(step.Edit), [output], step.Inputs);
        _habit = _habit with { LastRewrite = _now };
        _touchedDuringMerge.Add(WriterHabit.PartitionOf(output.PartitionValues));
        if (_now < Start + ((day + 3) * Day))
        {
            DaysRewrittenEarly.Add(day);
        }
    }

    private DataFile NewFile(long day, long rows) =>
        new($"{_files++:D8}", Region.Root, rows, rows * RowBytes) { PartitionValues = ValuesOf(day), Added = _now };
}
