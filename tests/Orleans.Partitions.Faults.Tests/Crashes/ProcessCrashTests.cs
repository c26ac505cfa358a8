using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>
/// The whole process dies just before or just after one storage operation. The next process finds the table sound.
/// </summary>
[Trait("Suite", "Long")]
public sealed class ProcessCrashTests : IDisposable
{
    private static readonly LoadOptions First = new()
    {
        Writer = "w",
        Sequence = 1,
        Table = new TableOptions { Layout = BandedLayout.By("range:id") },
    };

    private readonly TempFolder _folder = new();
    private readonly Ledger _ledger = new();

    public static TheoryData<FaultEffect, FaultPoint, int> Writing =>
        CrashesAround(
            (FaultPoint.CreateData, 0),
            (FaultPoint.WriteData, 0),
            (FaultPoint.CompleteData, 0),
            (FaultPoint.PutEntry, 0)
        );

    public static TheoryData<FaultEffect, FaultPoint, int> Loading =>
        CrashesAround(
            (FaultPoint.MarkTable, 0),
            (FaultPoint.CreateData, 0),
            (FaultPoint.WriteData, 1),
            (FaultPoint.CompleteData, 2),
            (FaultPoint.PutEntry, 0)
        );

    // The three entries are the drain's, the split's change of layout, and the split's rewrite.
    public static TheoryData<FaultEffect, FaultPoint, int> Rewriting =>
        CrashesAround(
            (FaultPoint.ReadData, 0),
            (FaultPoint.CreateData, 0),
            (FaultPoint.WriteData, 0),
            (FaultPoint.CompleteData, 0),
            (FaultPoint.CompleteData, 2),
            (FaultPoint.PutEntry, 0),
            (FaultPoint.PutEntry, 1),
            (FaultPoint.PutEntry, 2)
        );

    public static TheoryData<FaultEffect, FaultPoint, int> Repartitioning =>
        CrashesAround(
            (FaultPoint.ReadData, 0),
            (FaultPoint.PutEntry, 0),
            (FaultPoint.CompleteData, 1),
            (FaultPoint.PutEntry, 1)
        );

    public static TheoryData<FaultEffect, FaultPoint, int> Coalescing =>
        CrashesAround((FaultPoint.PutEntry, 0), (FaultPoint.PutEntry, 1));

    public static TheoryData<FaultEffect, FaultPoint, int> Checkpointing =>
        CrashesAround(
            (FaultPoint.PutCheckpoint, 0),
            (FaultPoint.PutHint, 0),
            (FaultPoint.DeleteLog, 0),
            (FaultPoint.DeleteLog, 20)
        );

    public static TheoryData<FaultEffect, FaultPoint, int> Vacuuming =>
        CrashesAround((FaultPoint.DeleteData, 0), (FaultPoint.DeleteData, 2));

    [Theory, MemberData(nameof(Loading))]
    public async Task FirstLoad_IsWholeOrAbsent_AndCanBeSentAgain(FaultEffect effect, FaultPoint point, int skip)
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
    public async Task Append_IsWholeOrAbsent_AndCanBeSentAgain(FaultEffect effect, FaultPoint point, int skip)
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
    public async Task DrainAndSplit_Resume(FaultEffect effect, FaultPoint point, int skip)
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
    public async Task Repartition_ResumesOnceRecorded(FaultEffect effect, FaultPoint point, int skip)
    {
        await CrashAsync(new Fault(point, effect, Skip: skip), LoadAsync, (table, stop) =>
            table.RepartitionAsync(BandedLayout.By("range:x"), cancellationToken: stop)
        );

        var isRecorded = skip > 0 || IsCommitted(effect, point);
        await RecoverAsync(async table =>
            Assert.Equal(isRecorded ? "range:x" : "range:id", (await table.DescribeAsync()).Scheme)
        );
    }

    [Theory, MemberData(nameof(Coalescing))]
    public async Task Coalesce_ResumesOnceRecorded(FaultEffect effect, FaultPoint point, int skip)
    {
        await CrashAsync(new Fault(point, effect, Skip: skip), LoadAsync, (table, stop) =>
            table.CoalesceAsync(2, cancellationToken: stop)
        );

        await RecoverAsync(async table =>
            Assert.Equal(skip > 0 || IsCommitted(effect, point), (await table.DescribeAsync()).Partitions.Count == 2)
        );
    }

    [Theory, MemberData(nameof(Checkpointing))]
    public async Task CheckpointAndCleanUp_LeaveTheLogReadable(FaultEffect effect, FaultPoint point, int skip)
    {
        // Only a checkpoint that is a month old lets the entries before it go.
        await using (var earlier = new FaultyProcess(_folder))
        {
            await LoadAsync(earlier.Table);
            for (var append = 0; append < 60 && point == FaultPoint.DeleteLog; append++)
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
    public async Task Vacuum_TakesNoLiveFile_AndCanBeRunAgain(FaultEffect effect, FaultPoint point, int skip)
    {
        await CrashAsync(
            new Fault(point, effect, Skip: skip),
            async table =>
            {
                await LoadAsync(table);
                await table.RepartitionAsync(BandedLayout.By("hash:id"));
            },
            (table, stop) => table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero }, stop)
        );

        await RecoverAsync(_ => Task.CompletedTask);
    }

    public void Dispose() => _folder.Dispose();

    private static TheoryData<FaultEffect, FaultPoint, int> CrashesAround(
        params (FaultPoint Point, int Skip)[] points
    ) =>
        [
            .. points.SelectMany(at =>
                new[] { (FaultEffect.CrashBefore, at.Point, at.Skip), (FaultEffect.CrashAfter, at.Point, at.Skip) }
            ),
        ];

    private static bool IsCommitted(FaultEffect effect, FaultPoint point) =>
        (effect, point) is (FaultEffect.CrashAfter, FaultPoint.PutEntry);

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
