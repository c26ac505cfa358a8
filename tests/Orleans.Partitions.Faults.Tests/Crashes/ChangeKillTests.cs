using Orleans.Partitions.Faults.Tests.Checking;

namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>
/// The real command makes changes and loads new files, two processes at a time on one folder, and each is killed at a
/// random moment of its writing.
/// </summary>
[Trait("Suite", "Long")]
public sealed class ChangeKillTests
{
    private const int KillsPerTable = 25;

    [Fact]
    public async Task KilledChanges_LoseDoubleAndReviveNothing()
    {
        var (kills, commands) = (0, 0);
        var counts = new SortedDictionary<string, int>(StringComparer.Ordinal);

        for (var seed = Campaign.FirstSeed; kills < Campaign.ChangeKills; seed++)
        {
            using var run = new Run(seed);
            foreach (var (what, count) in await run.PlayAsync(Math.Min(KillsPerTable, Campaign.ChangeKills - kills)))
            {
                counts[what] = counts.GetValueOrDefault(what) + count;
            }

            kills += run.Killer.Kills;
            commands += run.Killer.Commands;
        }

        Campaign.Say($"{kills} of {commands} commands were killed, from seed {Campaign.FirstSeed}.");
        Campaign.Say(string.Join('\n', counts.Select(count => $"{count.Key}: {count.Value}")));
    }

    /// <summary>One table, and the commands that one seed runs on it.</summary>
    private sealed class Run(int seed) : IDisposable
    {
        private static readonly string[] Schemes = ["hash:id", "range:id", "value:name", "hash:k", "kdtree:x,y"];

        private readonly TempFolder _folder = new();
        private readonly Random _random = new(seed);
        private readonly Ledger _ledger = new();

        public CommandKiller Killer => field ??= new CommandKiller(Table, seed);

        private string Table => _folder["store/table"];

        private Inbox Inbox => field ??= new Inbox(_folder["inbox"], _ledger);

        /// <summary>Gives how often the checker met each noteworthy thing.</summary>
        public async Task<Dictionary<string, int>> PlayAsync(int kills)
        {
            await CreateAsync();

            // The first round always has two loads race for the same files.
            await Task.WhenAll(LoadNewFilesAsync(), LoadNewFilesAsync());
            while (Killer.Kills < kills)
            {
                await Task.WhenAll(RandomCommandAsync(), RandomCommandAsync());
            }

            await using var store = EmbeddedStore.Open(_folder["store"]);
            var table = store.GetTable("table");
            foreach (var unclear in _ledger.Changes.Where(sent => sent.Outcome == AppendOutcome.Unclear).TakeLast(3))
            {
                await _ledger.SendAsync(table, unclear, isFirstTry: false);
            }

            var rest = await Inbox.FinishAsync(table);
            await Checker.SettleAsync(table, _ledger);
            var checker = new Checker(Table, _ledger);
            var violations = checker.Check();
            Assert.True(violations.Count == 0, Killer.Report(string.Join('\n', violations)));
            checker.Counts["input files that were left for the last load"] = rest.NewFiles;
            return checker.Counts;
        }

        public void Dispose() => _folder.Dispose();

        private async Task CreateAsync()
        {
            await using var store = EmbeddedStore.Open(Directory.CreateDirectory(_folder["store"]).FullName);
            var options = new TableOptions
            {
                Layout = BandedLayout.By(Schemes[seed % Schemes.Length]),
                Settings = new TableSettings { DeletionVectors = seed % 2 == 1 },
            };
            await _ledger.AddAsync(300, rows =>
                store.GetTable("table").LoadAsync(rows, new LoadOptions { Table = options })
            );
        }

        private Task RandomCommandAsync()
        {
            var pick = _random.Next(1000);
            var unclear = _ledger.Changes.LastOrDefault(sent => sent.Outcome == AppendOutcome.Unclear);
            var newest = Directory.GetFiles(Path.Combine(Table, "_delta_log"), "*.json").Length - 1;
            return _random.Next(10) switch
            {
                < 3 => LoadNewFilesAsync(),
                3 when unclear is not null => ChangeAsync(unclear),
                < 5 => ChangeAsync(_ledger.NewDelete(pick, mayBeUnnamed: false)),
                5 => ChangeAsync(_ledger.NewReplacement(pick)),
                < 8 => ChangeAsync(_ledger.NewUpsert(pick, mayDeleteKeys: false)),
                _ => ChangeAsync(_ledger.NewRestore(pick % 3, newest)),
            };
        }

        private Task<string> LoadNewFilesAsync()
        {
            Inbox.Deliver(_random.Next(10, 60));
            return Killer.RunAsync(Killer.Moment(45), [.. LoadCommand.Arguments(Table, Inbox.Folder), "--only-new"]);
        }

        private async Task ChangeAsync(SentChange sent)
        {
            string[] verb = sent.Kind switch
            {
                "delete" => ["delete", Table, "--json", "--where", sent.Filter],
                "restore" => ["restore", Table, "--json", "--version", FormattableString.Invariant($"{sent.Restores}")],
                "replace" => [.. Load(), "--replace-where", sent.Filter],
                _ => [.. Load(), "--upsert-on", string.Join(',', sent.Key)],
            };
            var moment = Killer.Moment(sent.Adds.Length == 0 ? 16 : 45);
            if (await Killer.RunAsync(moment, [.. verb, "--writer", sent.Writer, "--sequence", "1"]) is { } output)
            {
                sent.Acknowledge(LoadCommand.VersionIn(output));
            }

            // A change that is sent again gets a new file, since the other process may be reading its first.
            string[] Load() =>
                LoadCommand.Arguments(Table, LoadCommand.Write(_folder, $"{Guid.NewGuid()}.csv", sent.Adds));
        }
    }
}
