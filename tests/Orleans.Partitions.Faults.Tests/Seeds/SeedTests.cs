using Orleans.Partitions.Faults.Tests.Adopted;
using Orleans.Partitions.Faults.Tests.Checking;
using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Seeds;

[Trait("Suite", "Long")]
public sealed class SeedTests(FaultyCluster cluster) : IClassFixture<FaultyCluster>
{
    // A seed mostly waits, so many share the silos at once. Their faults all stop before any of them has to settle.
    private const int SeedsPerRound = 20;

    private const int MostExtraRounds = 5;

    // A harness whose faults no longer strike, or whose tables no longer use a feature, would pass whatever the product
    // did. What happens depends on timing, so further rounds are played until all of these have been met.
    private static readonly string[] Expected =
    [
        "second activation: partitions.table",
        "second activation: partitions.partition",
        "fault: FailAfter",
        "fault: LandLate",
        "appends: Failed",
        "changes checked: delete",
        "changes checked: replace",
        "changes checked: upsert",
        "changes checked: restore",
        "input files checked",
        "commits with vectors: DELETE",
        "commits shared by rewrites",
        "expired files deleted",
        "expired entries deleted",
        "files checked: hash",
        "files checked: range",
        "files checked: value",
        "files checked: day",
        "files checked: two levels",
        "files checked: sorted",
        "files checked: group",
        "adopted: our commits: DELETE",
        "adopted: rival commits: DELETE",
        "adopted: rival commits: OPTIMIZE",
        "adopted: row ids that we kept",
    ];

    private readonly SortedDictionary<string, int> _counts = new(StringComparer.Ordinal);
    private readonly List<string> _reports = [];
    private int _played;

    private IEnumerable<string> Unmet =>
        Campaign.Seeds < SeedsPerRound ? [] : Expected.Where(what => _counts.GetValueOrDefault(what) == 0);

    [Fact]
    public async Task RandomWorkUnderFaults_KeepsEveryPromise()
    {
        while (_played < Campaign.Seeds)
        {
            await PlayRoundAsync(Math.Min(SeedsPerRound, Campaign.Seeds - _played));
        }

        for (var extra = 0; extra < MostExtraRounds && Unmet.Any(); extra++)
        {
            await PlayRoundAsync(SeedsPerRound);
        }

        Campaign.Say(
            $"{_played} seeds were played from seed {Campaign.FirstSeed}, and {_reports.Count} tables failed."
        );
        Campaign.Say(string.Join('\n', _counts.Select(count => $"{count.Key}: {count.Value}")));
        Assert.True(_reports.Count == 0, string.Join('\n', _reports));
        Assert.Empty(Unmet);
    }

    [Theory]
    [InlineData(Sabotage.Fence, "lost")]
    [InlineData(Sabotage.RepeatCheck, "doubled")]
    [InlineData(Sabotage.RowCount, "lost")]
    public async Task WithASafeguardDefeated_TheCheckerReportsIt(Sabotage sabotage, string kind)
    {
        // These seeds leave the silos alone, which is quicker. Those that most often need the safeguard come first.
        var quickSeeds = Enumerable
            .Range(1, 400)
            .Select(Schedule.Of)
            .Where(schedule => schedule.Moves.All(move => move.Kind < MoveKind.SiloJoins))
            .OrderByDescending(schedule => schedule.Moves.Count(move => Needs(move, sabotage)))
            .Select(schedule => schedule.Seed);
        foreach (var seeds in quickSeeds.Chunk(4))
        {
            var trials = await PlayAsync([.. seeds.Select(seed => new Trial(cluster, seed, sabotage))]);
            Array.ForEach(trials, trial => trial.Check());
            await Task.WhenAll(trials.Select(trial => trial.DropAsync()));
            var violations = trials.SelectMany(trial => trial.Violations);
            if (violations.FirstOrDefault(text => text.StartsWith(kind, StringComparison.Ordinal)) is { } found)
            {
                Campaign.Say($"Without the {sabotage} safeguard, by seed {seeds[^1]}: {found}");
                return;
            }
        }

        Assert.Fail($"No seed reported {kind} rows.");
    }

    [Theory]
    [InlineData(Sabotage.None)]
    [InlineData(Sabotage.VectorCheck)]
    public async Task CompactionThatIgnoresANewVector_IsReportedForBringingRowsBack(Sabotage sabotage)
    {
        var name = $"vector-{sabotage}".ToLowerInvariant();
        var faults = cluster.Watch(name, sabotage);
        var table = cluster.NewClient().GetTable(name);
        var ledger = new Ledger();
        var options = new TableOptions
        {
            Layout = new LayoutOptions { By = "hash:id", Count = 1 },
            Settings = new TableSettings { DeletionVectors = true, Upkeep = "manual" },
        };
        await ledger.AddAsync(200, rows => table.LoadAsync(rows, new LoadOptions { Table = options }));
        await ledger.AddAsync(200, rows => table.LoadAsync(rows));

        // The delete lands when the compaction has written its file, and has yet to commit it.
        var delete = ledger.NewDelete(pick: 4);
        faults.Arm(
            new Fault(FaultPoint.CommitRewrite, FaultEffect.Delay)
            {
                Only = "COMPACT",
                Meanwhile = () => ledger.SendAsync(table, delete),
            }
        );
        await table.SettleAsync();

        var checker = new Checker(cluster.FolderOf(name), ledger);
        var kinds = checker.Check().Select(violation => violation.Split(':')[0]).Distinct();
        Assert.Equal(AppendOutcome.Acknowledged, delete.Outcome);
        Assert.Equal(1, checker.Counts["commits with vectors: DELETE"]);
        Assert.Equal(sabotage == Sabotage.None ? [] : ["revived"], kinds);
    }

    private static bool Needs(Move move, Sabotage safeguard) =>
        safeguard switch
        {
            Sabotage.Fence => move.Kind == MoveKind.DuplicateTableGrain,
            Sabotage.RowCount => move.Kind == MoveKind.DuplicatePartitionGrains,
            _ => move.Kind == MoveKind.AppendAsWriter,
        };

    private async Task PlayRoundAsync(int seeds)
    {
        var numbers = Enumerable.Range(Campaign.FirstSeed + _played, seeds);
        var adopted = numbers.Where(seed => seed % Campaign.SeedsPerAdoptedTable == 0);
        var trials = await PlayAsync([
            .. numbers.Select(seed => new Trial(cluster, seed, Sabotage.None)),
            .. adopted.Select(seed => new AdoptedTrial(cluster, seed)),
        ]);
        _played += seeds;
        await Task.WhenAll(trials.Select(trial => trial.SettleAsync()));
        foreach (var trial in trials)
        {
            trial.Check();
            foreach (var (kind, count) in trial.Faults.Counts)
            {
                _counts[kind] = _counts.GetValueOrDefault(kind) + count;
            }
        }

        foreach (var trial in trials.Where(trial => trial.Violations.Count > 0))
        {
            _reports.Add(trial.Report);
            trial.KeepEvidence();
        }

        await Task.WhenAll(trials.Select(trial => trial.DropAsync()));
    }

    private static async Task<Trial[]> PlayAsync(Trial[] trials)
    {
        await Task.WhenAll(trials.Select(trial => Task.Run(trial.PlayAsync)));
        return trials;
    }
}
