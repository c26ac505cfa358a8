using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;
using Orleans.Partitions.Server.Partitions;
using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Faults.Tests.Seeds;

/// <summary>One seed's schedule, played on a new table by three clients.</summary>
internal class Trial
{
    private const int MovesAtOnce = 6;

    private readonly FaultyCluster _cluster;
    private readonly Schedule _schedule;
    private readonly string _name;
    private readonly IPartitionTable[] _clients;
    private readonly NamedWriter[] _writers;
    private readonly Ledger _ledger = new() { Shape = RowShape.Timed };
    private readonly Inbox _inbox;
    private int _duplicatesUntilMove = -1;

    public Trial(FaultyCluster cluster, int seed, Sabotage sabotage, string variant = null)
    {
        _cluster = cluster;
        _schedule = Schedule.Of(seed);
        _name = $"seed-{seed}-{variant ?? sabotage.ToString()}".ToLowerInvariant();
        Faults = cluster.Watch(_name, sabotage, seed);
        _clients = [.. Enumerable.Range(0, 3).Select(_ => cluster.NewClient().GetTable(_name))];
        _writers = [new("w1", _ledger), new("w2", _ledger)];
        _inbox = new Inbox(Path.Combine(cluster.FolderOf(".inboxes"), _name), _ledger);
    }

    public TableFaults Faults { get; }

    public List<string> Violations { get; protected set; }

    public string Report =>
        $"Seed {_schedule.Seed} failed, on the table {_name}. "
        + $"Run it again with PARTITIONS_FIRST_SEED={_schedule.Seed} PARTITIONS_SEEDS=1.\n"
        + $"{string.Join('\n', Violations)}\n\n"
        + $"Its schedule. {_schedule}\n\nWhat happened:\n{string.Join('\n', Faults.Journal)}\n";

    protected string Folder => _cluster.FolderOf(_name);

    protected Ledger Ledger => _ledger;

    protected IPartitionTable[] Clients => _clients;

    // With a safeguard defeated, the silos may disagree about a table for good, and then it never settles.
    private TimeSpan Patience => TimeSpan.FromSeconds(Faults.Sabotage == Sabotage.None ? 300 : 8);

    // Where the table sets no retention, the moves vacuum and clean as if it were zero.
    private TimeSpan Retention => _schedule.KeepVersions ?? TimeSpan.Zero;

    public async Task PlayAsync()
    {
        // The silos that other seeds kill can make this fail too.
        await Eventually(
            async () =>
            {
                await GuardAsync("the first load", CreateAsync);
                return await _clients[0].ExistsAsync();
            },
            TimeSpan.FromMinutes(10)
        );
        var running = new List<Task>();
        foreach (var move in _schedule.Moves)
        {
            // Waiting for room keeps the moves in step with the work, however slow the machine is.
            await Pause.ForAsync(move.Pause);
            running.RemoveAll(task => task.IsCompleted);
            if (running.Count >= MovesAtOnce)
            {
                await Task.WhenAny(running);
            }

            if (move.Number == _duplicatesUntilMove)
            {
                _cluster.EndDuplicates(Faults);
            }

            running.Add(GuardAsync(move.ToString(), () => MakeAndNoteAsync(move)));
        }

        _cluster.EndDuplicates(Faults);
        await Task.WhenAll(running);
        await Faults.DisarmAsync();
    }

    public Task SettleAsync() =>
        GuardAsync(
            "settling",
            async () =>
            {
                await Task.WhenAll(_writers.Select(writer => writer.FinishAsync(_clients[0])));
                await _inbox.FinishAsync(_clients[0]);
                await Checker.SettleAsync(_clients[0], _ledger);
            },
            mayFail: false
        );

    public virtual void Check()
    {
        var deletions = new DeletionChecker(Folder, Retention, Faults.Deletions.ToArray().ToDictionary());
        var checker = new Checker(Folder, _ledger) { Deletions = deletions };
        Violations = checker.Check();
        foreach (var (what, count) in checker.Counts)
        {
            Faults.Counts[what] = count;
        }

        if (_schedule.KeepVersions is not null)
        {
            Faults.Counts["expired files deleted"] = deletions.FilesDeleted;
            Faults.Counts["expired entries deleted"] = deletions.EntriesDeleted;
        }

        Faults.Counts["versions checked"] = (int)checker.Versions;
        Faults.Counts["reads checked"] = _ledger.Reads.Count;
        foreach (var outcome in _ledger.Appends.Values.CountBy(sent => sent.Outcome))
        {
            Faults.Counts[$"appends: {outcome.Key}"] = outcome.Value;
        }

        foreach (var outcome in _ledger.Changes.CountBy(sent => sent.Outcome))
        {
            Faults.Counts[$"changes: {outcome.Key}"] = outcome.Value;
        }
    }

    /// <summary>Copies a failed seed's log beside the test program.</summary>
    public void KeepEvidence()
    {
        var kept = Directory.CreateDirectory(Path.Combine(AppContext.BaseDirectory, "failures", _name));
        for (var version = 0; DeletedFiles.Find(Folder, LogPaths.Entry(version)) is { } entry; version++)
        {
            File.Copy(entry, Path.Combine(kept.FullName, Path.GetFileName(entry)), overwrite: true);
        }
    }

    public Task DropAsync()
    {
        _cluster.Forget(_name);
        return _clients[0].DropAsync();
    }

    protected virtual Task CreateAsync()
    {
        var options = new TableOptions
        {
            Layout = _schedule.First,
            Settings = new TableSettings
            {
                KeepVersions = _schedule.KeepVersions,
                DeletionVectors = _schedule.HasVectors,
            },
        };
        if (_schedule.StartsEmpty)
        {
            return _clients[0].CreateAsync(RowShape.Timed.Batch([]).Schema, options);
        }

        var sent = _ledger.New(120);
        return Ledger.SendAsync(sent, () =>
            _clients[0].LoadAsync(sent.Rows, new LoadOptions { Table = options, Wait = false })
        );
    }

    private async Task MakeAndNoteAsync(Move move)
    {
        await MakeAsync(move);
        Faults.Note($"done: {move.Kind}", $"(move {move.Number})");
    }

    protected virtual Task MakeAsync(Move move)
    {
        var pick = move.Pick;
        var table = _clients[pick % _clients.Length];
        return move.Kind switch
        {
            MoveKind.Append => SendAsync(pick, sent => table.AppendAsync(sent.Rows)),
            MoveKind.AppendStream => SendAsync(pick, sent => table.AppendAsync(Stream(sent))),
            MoveKind.AppendAndCancel => AppendAndCancelAsync(table, pick),
            MoveKind.AppendAsWriter => _writers[pick % _writers.Length]
                .SendAsync(table, RowsFor(pick), replay: pick % 5 < 2),
            MoveKind.Load => SendAsync(pick, sent => table.LoadAsync(sent.Rows, new LoadOptions { Wait = false })),
            MoveKind.LoadNewFiles => LoadNewFilesAsync(table, pick),
            MoveKind.Delete => ChangeAsync(table, _ledger.NewDelete(pick), pick),
            MoveKind.Replace => ChangeAsync(table, _ledger.NewReplacement(pick), pick),
            MoveKind.Upsert => ChangeAsync(table, _ledger.NewUpsert(pick), pick),
            MoveKind.Restore => ChangeAsync(table, _ledger.NewRestore(pick, _ledger.Acknowledged), pick),
            MoveKind.Read => _ledger.ReadAsync(table),
            MoveKind.ReadSome => _ledger.ReadAsync(table, RowFilter.Pick(pick / 3)),
            MoveKind.Verify => VerifyAsync(table),
            MoveKind.Settle => table.SettleAsync(),
            MoveKind.ChangeBand or MoveKind.Repartition => table.RepartitionAsync(move.Layout, wait: pick % 4 == 0),
            MoveKind.Coalesce => CoalesceAsync(table, 1 + (pick % 3)),
            MoveKind.CleanLog or MoveKind.Vacuum when _schedule.KeepVersions is not null => CleanUpAsync(),
            MoveKind.Checkpoint or MoveKind.CleanLog => CheckpointAsync(pick, clean: move.Kind == MoveKind.CleanLog),
            MoveKind.Vacuum => table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero }),
            MoveKind.Migrate => MigrateAsync(pick),
            MoveKind.Deactivate => Task.Run(() =>
                FaultyCluster.Deactivate(Faults.Activations.Keys.Where((_, index) => (index + pick) % 2 == 0))
            ),
            MoveKind.DuplicateTableGrain => DuplicateTableGrainAsync(move),
            MoveKind.DuplicatePartitionGrains => DuplicatePartitionGrainsAsync(pick),
            MoveKind.Arm => Task.Run(() => Faults.Arm(move.Fault)),
            MoveKind.SiloJoins => _cluster.JoinAsync(),
            MoveKind.SiloLeaves => _cluster.LeaveAsync(pick),
            MoveKind.SiloDies => _cluster.CrashAsync(pick),
            _ => throw new ArgumentOutOfRangeException(nameof(move)),
        };
    }

    /// <summary>
    /// Under faults a call may fail, but only in the ways that the SDK documents, and it may not hang.
    /// </summary>
    private async Task GuardAsync(string what, Func<Task> work, bool mayFail = true)
    {
        try
        {
            await work().WaitAsync(Patience);
        }
        catch (Exception error) when (mayFail && error is StoreUnavailableException or VersionExpiredException)
        {
            Faults.Note($"refused: {error.GetType().Name}", $"{what}: {error.Message}");
        }
        catch (Exception error)
        {
            _ledger.Violations.Enqueue($"threw: {what}: {error}");
        }
    }

    private static int RowsFor(int pick) => 1 + (pick % 37);

    // A stream cannot be read twice, so the SDK cannot recover from a failed attempt by making another.
    private static RowSource Stream(SentAppend sent) =>
        RowSource.From(
            RowShape.Timed.Batch([]).Schema,
            sent.Ids.Chunk(10).Select(RowShape.Timed.Batch).ToAsyncEnumerable()
        );

    private Task<AppendResult> SendAsync(int pick, Func<SentAppend, Task<AppendResult>> send)
    {
        var sent = _ledger.New(RowsFor(pick));
        return Ledger.SendAsync(sent, () => send(sent));
    }

    private async Task LoadNewFilesAsync(IPartitionTable table, int pick)
    {
        _inbox.Deliver(RowsFor(pick));
        try
        {
            await Task.WhenAll(
                _inbox.LoadAsync(table),
                pick % 2 == 0 ? _inbox.LoadAsync(_clients[0]) : Task.CompletedTask
            );
        }
        catch (OutcomeUnknownException error)
        {
            Faults.Note("unclear: load of new files", error.Message);
        }
    }

    /// <summary>Sends a change, and some named ones a second time, whatever came of the first.</summary>
    private async Task ChangeAsync(IPartitionTable table, SentChange change, int pick)
    {
        await _ledger.SendAsync(table, change);
        if (change.Writer is not null && pick % 7 < 2)
        {
            await _ledger.SendAsync(table, change, isFirstTry: false);
        }
    }

    private async Task CoalesceAsync(IPartitionTable table, int count)
    {
        try
        {
            await table.CoalesceAsync(count, wait: false);
        }
        catch (InvalidOptionException error) when (error.Message.Contains("two levels", StringComparison.Ordinal))
        {
            Faults.Note("refused: coalesce of two levels", error.Message);
        }
    }

    private async Task AppendAndCancelAsync(IPartitionTable table, int pick)
    {
        using var timeout = new CancellationTokenSource(TimeSpan.FromMilliseconds(pick / 4), TimeProvider.System);
        await SendAsync(pick, sent => table.AppendAsync(sent.Rows, cancellationToken: timeout.Token));
    }

    private async Task VerifyAsync(IPartitionTable table)
    {
        foreach (var problem in (await table.VerifyAsync()).Problems)
        {
            _ledger.Violations.Enqueue($"damaged: {problem}");
        }
    }

    /// <summary>
    /// Writes a checkpoint, and then perhaps cleans the log by a clock that is a month ahead.
    /// </summary>
    private Task CheckpointAsync(int pick, bool clean) =>
        BesideSilosAsync(async store =>
        {
            var log = new DeltaLog(store, TimeProvider.System);
            var snapshot = await log.LoadAsync(version: null, CancellationToken.None);
            await Pause.ForAsync(pick % 100);
            await log.CheckpointAsync(snapshot, CancellationToken.None);
            if (clean)
            {
                var cleaner = new LogCleaner(store, snapshot, new MonthLater());
                await cleaner.CleanAsync(snapshot.Version, CancellationToken.None);
            }
        });

    /// <summary>Runs the clean-up that the silos run by themselves, so that two may overlap.</summary>
    private Task CleanUpAsync() =>
        BesideSilosAsync(store => new TableCleaner(store, TimeProvider.System).RunAsync(CancellationToken.None));

    /// <summary>Works on the table's storage as another process would, under the same faults.</summary>
    private async Task BesideSilosAsync(Func<FaultyStore, Task> work)
    {
        try
        {
            await work(new FaultyStore(new Storage.Objects.FolderStore(Folder), _name, new Injector(_ => Faults)));
        }
        catch (IOException error)
        {
            throw Retries.GiveUp(error);
        }
        catch (TableConflictException)
        {
            // Another clean-up has overtaken this one.
        }
    }

    private async Task MigrateAsync(int pick)
    {
        var silos = _cluster.Silos;
        var partitions = Faults
            .Activations.Keys.Select(activation => activation.GrainId)
            .Where(grain => grain.Type == GrainType.Create("partitions.partition"))
            .Distinct();
        var moves = partitions
            .Where((_, index) => (index + pick) % 2 == 0)
            .Take(6)
            .Select(grain =>
                _cluster.Grains.GetGrain<IMaintainedPartition>(grain).MoveAsync(silos[pick % silos.Length].SiloAddress)
            );
        await Task.WhenAll(moves).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private Task DuplicateTableGrainAsync(Move move)
    {
        Faults.DuplicatedType = GrainType.Create("partitions.table");
        _duplicatesUntilMove = move.Number + 6 + (move.Pick % 10);
        return Task.CompletedTask;
    }

    // Duplicate partition grains fail nearly every attempt, so later moves could not finish. They end after a time
    // instead.
    private async Task DuplicatePartitionGrainsAsync(int pick)
    {
        Faults.DuplicatedType = GrainType.Create("partitions.partition");
        await Pause.ForAsync(500 + pick);
        _cluster.EndDuplicates(Faults);
    }
}
