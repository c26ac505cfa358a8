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
            kills += run.Kills;
            commands += run.Commands;
        }

        Campaign.Say($"{kills} of {commands} commands were killed, from seed {Campaign.FirstSeed}.");
    }

    /// <summary>One table, and the commands that one seed runs on it.</summary>
    private sealed class Run(int seed) : IDisposable
    {
        private const int Killed = 128 + 9;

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
        private readonly List<string> _journal = [];
        private int _kills;

        public int Kills => _kills;

        public int Commands => _journal.Count;

        private string Table => _folder["store/table"];

        public async Task PlayAsync(int kills)
        {
            Directory.CreateDirectory(_folder["store"]);
            do
            {
                await SendAsync(
                    0,
                    _writers[0].Count == 0 ? Moment(30) : null,
                    ["--by", Schemes[seed % Schemes.Length], .. Band]
                );
            } while (_writers[0][0].Outcome != AppendOutcome.Acknowledged);

            for (var round = 1; _kills < kills; round++)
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
            Assert.True(violations.Count == 0, Report(string.Join('\n', violations)));
        }

        public void Dispose() => _folder.Dispose();

        private static bool IsLock(string path) => Path.GetExtension(path) is ".lock" or ".next";

        // The moment of a kill is a count of changes to the folder. If it were a time, most kills would find a process
        // that is still starting.
        private int Moment(int latest) => 1 + _random.Next(_random.Next(latest) + 1);

        private Task RandomCommandAsync(int lane) =>
            _random.Next(10) switch
            {
                < 5 => SendAsync(lane, Moment(60)),
                < 7 => LoadAsync(_ledger.New(_random.Next(20, 200)), Moment(60)),
                < 9 => RunAsync(
                    Moment(200),
                    ["repartition", Table, "--by", Schemes[_random.Next(Schemes.Length)], .. Band]
                ),
                _ => RunAsync(Moment(60), ["settle", Table]),
            };

        private Task<string> VacuumAsync()
        {
            DeletedFiles.KeepData(Table);
            return RunAsync(Moment(4), ["vacuum", Table, "--retain", "0s"]);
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
            if (await RunAsync(moment, [.. LoadCommand.Arguments(_folder, Table, sent), .. options]) is { } output)
            {
                LoadCommand.Acknowledge(sent, output);
            }
        }

        /// <summary>What the command printed, or null if it was killed first.</summary>
        private async Task<string> RunAsync(int? moment, string[] arguments)
        {
            // Deleting the lock files lets both processes commit and do upkeep at once, so only the log's put-if-absent
            // keeps them apart.
            var breaksLock = _random.Next(2) == 0;
            var changes = 0;
            var due = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            using var watcher = new FileSystemWatcher(_folder["store"])
            {
                IncludeSubdirectories = true,
                NotifyFilter = NotifyFilters.FileName | NotifyFilters.Size,
            };
            FileSystemEventHandler count = (_, change) =>
            {
                if (!IsLock(change.Name) && ++changes >= moment)
                {
                    due.TrySetResult();
                }
            };
            watcher.Created += count;
            watcher.Changed += count;
            watcher.Deleted += count;
            watcher.EnableRaisingEvents = true;

            using var process = new ChildProcess(Tool.Path, arguments);
            var exit = Task.Run(process.WaitForExit);
            var endedOrDue = Task.WhenAny(exit, due.Task);
            while (await Task.WhenAny(endedOrDue, Pause.ForAsync(20)) != endedOrDue)
            {
                if (breaksLock && Directory.Exists(Path.Combine(Table, "_partitions")))
                {
                    Array.ForEach(
                        [.. Directory.GetFiles(Path.Combine(Table, "_partitions")).Where(IsLock)],
                        File.Delete
                    );
                }
            }

            process.Kill();
            var code = await exit;
            lock (_journal)
            {
                _kills += code == Killed ? 1 : 0;
                _journal.Add($"exit {code} at change {changes}: {string.Join(' ', arguments)}");
            }

            Assert.True(code is 0 or Killed, Report(process.Errors));
            return code == 0 ? process.Output : null;
        }

        private string Report(string what) => $"Seed {seed}: {what}\n{string.Join('\n', _journal.ToArray())}";
    }
}
