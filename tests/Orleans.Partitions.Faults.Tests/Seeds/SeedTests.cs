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

        Campaign.Say($"{_played - _reports.Count} of {_played} seeds passed, from seed {Campaign.FirstSeed}.");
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
        // These seeds leave the silos alone, which is quicker.
        var quickSeeds = Enumerable
            .Range(1, 200)
            .Where(seed => Schedule.Of(seed).Moves.All(move => move.Kind < MoveKind.SiloJoins));
        foreach (var seeds in quickSeeds.Chunk(4))
        {
            var trials = await PlayAsync(seeds, sabotage);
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

    private async Task PlayRoundAsync(int seeds)
    {
        var trials = await PlayAsync([.. Enumerable.Range(Campaign.FirstSeed + _played, seeds)], Sabotage.None);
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

    private async Task<Trial[]> PlayAsync(int[] seeds, Sabotage sabotage)
    {
        Trial[] trials = [.. seeds.Select(seed => new Trial(cluster, seed, sabotage))];
        await Task.WhenAll(trials.Select(trial => Task.Run(trial.PlayAsync)));
        return trials;
    }
}
