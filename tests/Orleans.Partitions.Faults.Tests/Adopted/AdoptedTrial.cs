using System.Collections.Concurrent;
using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;
using Orleans.Partitions.Faults.Tests.Seeds;

namespace Orleans.Partitions.Faults.Tests.Adopted;

/// <summary>
/// One seed's schedule, played on an adopted table whose own writer appends, deletes and compacts all the while. Every
/// other such table has row tracking and in-commit timestamps.
/// </summary>
internal sealed class AdoptedTrial : Trial
{
    private const int Names = 5;

    private static readonly string[] InnerSchemes = ["none", "hash:id", "range:id", "round-robin", "kdtree:x,y"];

    private readonly int _seed;
    private readonly RivalWriter _rival;
    private readonly ConcurrentQueue<SentDelete> _deletes = new();
    private readonly Lock _gate = new();
    private Task _rivalsWork = Task.CompletedTask;
    private bool _isCreated;

    public AdoptedTrial(FaultyCluster cluster, int seed)
        : base(cluster, seed, Sabotage.None, variant: "adopted")
    {
        _seed = seed;
        _rival = new RivalWriter(Folder, tracksRows: seed % 2 == 0)
        {
            BeforeCommit = () => Pause.ForAsync(Faults.NextRandom(200)),
        };
    }

    public override void Check()
    {
        var checker = new AdoptedChecker(Folder, Ledger, _rival, _deletes);
        Violations = checker.Check();
        foreach (var (what, count) in checker.Counts)
        {
            Faults.Counts[$"adopted: {what}"] = count;
        }
    }

    protected override async Task CreateAsync()
    {
        if (!_isCreated)
        {
            _isCreated = true;
            await _rival.CreateAsync();
            await RivalAppendsAsync(rows: 150);
            await RivalAppendsAsync(rows: 30);
        }

        // The table exists whether or not its adoption succeeds, so that is tried again here.
        var options = new AdoptOptions
        {
            Table = new TableOptions { Layout = LayoutFor(_seed / 5) },
            Wait = false,
        };
        var isAdopted = false;
        while (!isAdopted)
        {
            try
            {
                await Clients[0].AdoptAsync(options);
                isAdopted = true;
            }
            catch (Exception error) when (error is StoreUnavailableException or OutcomeUnknownException)
            {
                Faults.Note("refused: adoption", error.Message);
            }
        }
    }

    protected override Task MakeAsync(Move move) =>
        Task.WhenAll(MakeOurMoveAsync(move), move.Number % 2 == 0 ? QueueRivalsMove(move.Pick) : Task.CompletedTask);

    private static LayoutOptions LayoutFor(int pick) =>
        new()
        {
            By = InnerSchemes[pick % InnerSchemes.Length],
            Band = new SizeBand { MinRows = 10, MaxRows = 40 + (pick % 3 * 20) },
        };

    private Task MakeOurMoveAsync(Move move)
    {
        var table = Clients[move.Pick % Clients.Length];
        return move.Kind switch
        {
            MoveKind.ChangeBand or MoveKind.Repartition => table.RepartitionAsync(
                LayoutFor(move.Pick),
                wait: move.Pick % 2 == 0
            ),
            MoveKind.Coalesce => table.SettleAsync(),

            // The log is the rival's to clean, and the checker reads all of it.
            MoveKind.CleanLog => base.MakeAsync(move with { Kind = MoveKind.Checkpoint }),
            MoveKind.Vacuum => table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero }),
            MoveKind.Delete or MoveKind.Replace or MoveKind.Upsert or MoveKind.Restore => DeleteAsync(table, move.Pick),
            _ => base.MakeAsync(move),
        };
    }

    private async Task DeleteAsync(IPartitionTable table, int pick)
    {
        var key = pick % 101;
        var filter = new RowFilter($"k BETWEEN {key} AND {key + 5}", id =>
            (long)TaggedRows.Row(id)[1] - key is >= 0 and <= 5
        );
        var sent = new SentDelete(filter, After: LoggedEntry.From(Folder, 0).Last().Version);
        _deletes.Enqueue(sent);
        try
        {
            sent.Version = (await table.DeleteAsync(filter.Sql)).Version;
        }
        catch (Exception error) when (error is OutcomeUnknownException or TableConflictException)
        {
            Faults.Note($"refused: {error.GetType().Name}", error.Message);
        }
    }

    private Task QueueRivalsMove(int pick)
    {
        lock (_gate)
        {
            return _rivalsWork = MakeRivalsMoveAsync(_rivalsWork, pick);
        }
    }

    private async Task MakeRivalsMoveAsync(Task before, int pick)
    {
        await before.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        var name = $"n{pick % Names}";
        var succeeded = (pick / Names % 3) switch
        {
            0 => await _rival.DeleteAsync(name, id => id / Names % 7 == pick % 7),
            1 => await _rival.CompactAsync(name),
            _ => await RivalAppendsAsync(rows: 1 + (pick % 60)),
        };
        Faults.Note(succeeded ? "adopted: rival succeeded" : "adopted: rival failed on a conflict");
    }

    private async Task<bool> RivalAppendsAsync(int rows)
    {
        var sent = Ledger.New(rows);
        Ledger.Acknowledge(sent, await _rival.AppendAsync(sent.Ids));
        return true;
    }
}
