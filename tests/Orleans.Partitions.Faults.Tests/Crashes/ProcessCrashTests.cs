using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>
/// The whole process dies just before or just after one storage operation. The next process finds the table sound.
/// </summary>
public sealed class ProcessCrashTests : IDisposable
{
    private static readonly LoadOptions First = new()
    {
        Writer = "w",
        Sequence = 1,
        Table = new TableOptions { Layout = Banded.By("range:id") },
    };

    private readonly TempFolder _folder = new();
    private readonly Ledger _ledger = new();

    public static TheoryData<Effect, Point, int> Writing =>
        CrashesAround((Point.CreateData, 0), (Point.WriteData, 0), (Point.CompleteData, 0), (Point.PutEntry, 0));

    public static TheoryData<Effect, Point, int> Loading =>
        CrashesAround(
            (Point.MarkTable, 0),
            (Point.CreateData, 0),
            (Point.WriteData, 1),
            (Point.CompleteData, 2),
            (Point.PutEntry, 0)
        );

    // The three entries are the drain's, the split's change of layout, and the split's rewrite.
    public static TheoryData<Effect, Point, int> Rewriting =>
        CrashesAround(
            (Point.ReadData, 0),
            (Point.CreateData, 0),
            (Point.WriteData, 0),
            (Point.CompleteData, 0),
            (Point.CompleteData, 2),
            (Point.PutEntry, 0),
            (Point.PutEntry, 1),
            (Point.PutEntry, 2)
        );

    public static TheoryData<Effect, Point, int> Repartitioning =>
        CrashesAround((Point.ReadData, 0), (Point.PutEntry, 0), (Point.CompleteData, 1), (Point.PutEntry, 1));

    public static TheoryData<Effect, Point, int> Coalescing => CrashesAround((Point.PutEntry, 0), (Point.PutEntry, 1));

    public static TheoryData<Effect, Point, int> Checkpointing =>
        CrashesAround((Point.PutCheckpoint, 0), (Point.PutHint, 0), (Point.DeleteLog, 0), (Point.DeleteLog, 20));

    public static TheoryData<Effect, Point, int> Vacuuming =>
        CrashesAround((Point.DeleteData, 0), (Point.DeleteData, 2));

    [Theory, MemberData(nameof(Loading))]
    public async Task FirstLoad_IsWholeOrAbsent_AndCanBeSentAgain(Effect effect, Point point, int skip)
    {
        var sent = _ledger.New(300);
        await CrashAsync(
            new Fault(point, effect, Skip: skip),
            prepare: _ => Task.CompletedTask,
            (table, stop) => table.LoadAsync(sent.Rows, First, progress: null, stop)
        );

        await RecoverAsync(async table =>
        {
            Assert.Equal(IsCommitted(effect, point), await table.ExistsAsync());
            Ledger.Acknowledge(sent, (await table.LoadAsync(sent.Rows, First)).Version);
        });
    }

    [Theory, MemberData(nameof(Writing))]
    public async Task Append_IsWholeOrAbsent_AndCanBeSentAgain(Effect effect, Point point, int skip)
    {
        var sent = _ledger.New(30);
        var second = new AppendOptions { Writer = "w", Sequence = 2 };
        await CrashAsync(new Fault(point, effect, Skip: skip), LoadAsync, (table, stop) =>
            table.AppendAsync(sent.Rows, second, stop)
        );

        await RecoverAsync(async table =>
        {
            var result = await table.AppendAsync(sent.Rows, second);
            Assert.Equal(IsCommitted(effect, point), result.WasRepeat);
            Ledger.Acknowledge(sent, result.Version);
        });
    }

    [Theory, MemberData(nameof(Rewriting))]
    public async Task DrainAndSplit_Resume(Effect effect, Point point, int skip)
    {
        await CrashAsync(
            new Fault(point, effect, Skip: skip),
            async table =>
            {
                await LoadAsync(table);
                await _ledger.AddAsync(150, rows => table.AppendAsync(rows));
            },
            (table, stop) => table.SettleAsync(progress: null, stop)
        );

        await RecoverAsync(_ => Task.CompletedTask);
    }

    [Theory, MemberData(nameof(Repartitioning))]
    public async Task Repartition_ResumesOnceRecorded(Effect effect, Point point, int skip)
    {
        await CrashAsync(new Fault(point, effect, Skip: skip), LoadAsync, (table, stop) =>
            table.RepartitionAsync(Banded.By("range:x"), cancellationToken: stop)
        );

        var isRecorded = skip > 0 || IsCommitted(effect, point);
        await RecoverAsync(async table =>
            Assert.Equal(isRecorded ? "range:x" : "range:id", (await table.DescribeAsync()).Scheme)
        );
    }

    [Theory, MemberData(nameof(Coalescing))]
    public async Task Coalesce_ResumesOnceRecorded(Effect effect, Point point, int skip)
    {
        await CrashAsync(new Fault(point, effect, Skip: skip), LoadAsync, (table, stop) =>
            table.CoalesceAsync(2, cancellationToken: stop)
        );

        await RecoverAsync(async table =>
            Assert.Equal(skip > 0 || IsCommitted(effect, point), (await table.DescribeAsync()).Partitions.Count == 2)
        );
    }

    [Theory, MemberData(nameof(Checkpointing))]
    public async Task CheckpointAndCleanUp_LeaveTheLogReadable(Effect effect, Point point, int skip)
    {
        // Only a checkpoint that is a month old lets the entries before it go.
        await using (var earlier = new FaultyProcess(_folder))
        {
            await LoadAsync(earlier.Table);
            for (var append = 0; append < 60 && point == Point.DeleteLog; append++)
            {
                await _ledger.AddAsync(1, rows => earlier.Table.AppendAsync(rows));
            }
        }

        await CrashAsync(
            new Fault(point, effect, Skip: skip),
            prepare: _ => Task.CompletedTask,
            async (table, stop) =>
            {
                for (var append = 0; append < 60; append++)
                {
                    await _ledger.AddAsync(1, rows => table.AppendAsync(rows, cancellationToken: stop));
                }
            }
        );

        await RecoverAsync(_ => Task.CompletedTask);
    }

    [Theory, MemberData(nameof(Vacuuming))]
    public async Task Vacuum_TakesNoLiveFile_AndCanBeRunAgain(Effect effect, Point point, int skip)
    {
        await CrashAsync(
            new Fault(point, effect, Skip: skip),
            async table =>
            {
                await LoadAsync(table);
                await table.RepartitionAsync(Banded.By("hash:id"));
            },
            (table, stop) => table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero }, stop)
        );

        await RecoverAsync(_ => Task.CompletedTask);
    }

    public void Dispose() => _folder.Dispose();

    private static TheoryData<Effect, Point, int> CrashesAround(params (Point Point, int Skip)[] points) =>
        [
            .. points.SelectMany(at =>
                new[] { (Effect.CrashBefore, at.Point, at.Skip), (Effect.CrashAfter, at.Point, at.Skip) }
            ),
        ];

    private static bool IsCommitted(Effect effect, Point point) =>
        (effect, point) is (Effect.CrashAfter, Point.PutEntry);

    private Task LoadAsync(IPartitionTable table) => _ledger.AddAsync(300, rows => table.LoadAsync(rows, First));

    private async Task CrashAsync(
        Fault crash,
        Func<IPartitionTable, Task> prepare,
        Func<IPartitionTable, CancellationToken, Task> work
    )
    {
        await using var process = new FaultyProcess(_folder, new MonthLater());
        await prepare(process.Table);
        process.Faults.Arm(crash);
        using var stop = new CancellationTokenSource();
        var working = work(process.Table, stop.Token);
        await Eventually(
            () => process.Injector.Crashed.IsCompleted,
            TimeSpan.FromMinutes(1),
            $"the work reaches {crash}"
        );
        await stop.CancelAsync();
        await working.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>
    /// Opens the table in a new process and checks it. Its clock is a month later, so a vacuum must also delete every
    /// file that the dead process left uncommitted.
    /// </summary>
    private async Task RecoverAsync(Func<IPartitionTable, Task> first)
    {
        await using var process = new FaultyProcess(_folder, new MonthLater());
        await first(process.Table);
        await Checker.SettleAsync(process.Table, _ledger);
        await process.Table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero });

        Assert.Empty(new Checker(process.Folder, _ledger).Check());
        Assert.Equal(
            (await process.Table.FilesAsync()).Files.Order(),
            Directory.GetFiles(Path.Combine(process.Folder, "data")).Order()
        );
    }
}
