using Orleans.Partitions.Faults.Tests.Checking;

namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>
/// The real command, two processes at a time on one folder, each killed at a random moment of its writing.
/// </summary>
[Trait("Suite", "Long")]
public sealed class CommandKillTests
{
    private const int KillsPerTable = 20;

    [Fact]
    public async Task KilledCommands_LoseAndDoubleNothing()
    {
        var (kills, commands) = (0, 0);
        for (var seed = Campaign.FirstSeed; kills < Campaign.CommandKills; seed++)
        {
            using var run = new Run(seed);
            await run.PlayAsync(Math.Min(KillsPerTable, Campaign.CommandKills - kills));
            kills += run.Killer.Kills;
            commands += run.Killer.Commands;
        }

        Campaign.Say($"{kills} of {commands} commands were killed, from seed {Campaign.FirstSeed}.");
    }

    /// <summary>One table, and the commands that one seed runs on it.</summary>
    private sealed class Run(int seed) : IDisposable
    {
        private static readonly string[] Schemes =
        [
            "hash:id",
            "hash:k",
            "range:id",
            "value:name",
            "round-robin",
            "kdtree:x,y",
        ];
        private static readonly string[] Band = ["--min-rows", "25", "--max-rows", "100"];

        private readonly TempFolder _folder = new();
        private readonly Random _random = new(seed);
        private readonly Ledger _ledger = new();
        private readonly List<SentAppend>[] _writers =
        [
            [],
            [],
        ];

        public CommandKiller Killer => field ??= new CommandKiller(Table, seed);

        private string Table => _folder["store/table"];

        public async Task PlayAsync(int kills)
        {
            Directory.CreateDirectory(_folder["store"]);
            do
            {
                await SendAsync(
                    0,
                    _writers[0].Count == 0 ? Killer.Moment(30) : null,
                    ["--by", Schemes[seed % Schemes.Length], .. Band]
                );
            } while (_writers[0][0].Outcome != AppendOutcome.Acknowledged);

            for (var round = 1; Killer.Kills < kills; round++)
            {
                await (round % 5 == 0 ? VacuumAsync() : Task.WhenAll(RandomCommandAsync(0), RandomCommandAsync(1)));
            }

            await using var store = EmbeddedStore.Open(_folder["store"]);
            var table = store.GetTable("table");
            foreach (var (writer, sent) in _writers.Index().Where(writer => writer.Item.Count > 0))
            {
                var again = await table.AppendAsync(
                    sent[^1].Rows,
                    new AppendOptions { Writer = $"w{writer}", Sequence = sent.Count }
                );
                Ledger.Acknowledge(sent[^1], again.Version);
            }

            await Checker.SettleAsync(table, _ledger);
            var violations = new Checker(Table, _ledger).Check();
            Assert.True(violations.Count == 0, Killer.Report(string.Join('\n', violations)));
        }

        public void Dispose() => _folder.Dispose();

        private Task RandomCommandAsync(int lane) =>
            _random.Next(10) switch
            {
                < 5 => SendAsync(lane, Killer.Moment(60)),
                < 7 => LoadAsync(_ledger.New(_random.Next(20, 200)), Killer.Moment(60)),
                < 9 => Killer.RunAsync(
                    Killer.Moment(200),
                    ["repartition", Table, "--by", Schemes[_random.Next(Schemes.Length)], .. Band]
                ),
                _ => Killer.RunAsync(Killer.Moment(60), ["settle", Table]),
            };

        private Task<string> VacuumAsync()
        {
            DeletedFiles.KeepData(Table);
            return Killer.RunAsync(Killer.Moment(4), ["vacuum", Table, "--retain", "0s"]);
        }

        /// <summary>A named writer sends its last append again until it is acknowledged.</summary>
        private Task SendAsync(int writer, int? moment, params string[] options)
        {
            var sent = _writers[writer];
            if (sent is [] or [.., { Outcome: AppendOutcome.Acknowledged }])
            {
                sent.Add(_ledger.New(_random.Next(100, 300)));
            }

            return LoadAsync(sent[^1], moment, [.. LoadCommand.AsWriter(writer, sent.Count), .. options]);
        }

        private async Task LoadAsync(SentAppend sent, int? moment, params string[] options)
        {
            if (
                await Killer.RunAsync(moment, [.. LoadCommand.Arguments(_folder, Table, sent), .. options]) is
                { } output
            )
            {
                LoadCommand.Acknowledge(sent, output);
            }
        }
    }
}
