using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Seeds;

[Trait("Suite", "Long")]
public sealed class SeedTests(FaultyCluster cluster) : IClassFixture<FaultyCluster>
{
    // A seed mostly waits, so many share the silos at once. Their faults all stop before any of them has to settle.
    private const int SeedsPerRound = 20;

    [Fact]
    public async Task RandomWorkUnderFaults_KeepsEveryPromise()
    {
        var counts = new SortedDictionary<string, int>(StringComparer.Ordinal);
        var reports = new List<string>();
        foreach (var seeds in Enumerable.Range(Campaign.FirstSeed, Campaign.Seeds).Chunk(SeedsPerRound))
        {
            var trials = await PlayAsync(seeds, Sabotage.None);
            await Task.WhenAll(trials.Select(trial => trial.SettleAsync()));
            foreach (var trial in trials)
            {
                trial.Check();
                foreach (var (kind, count) in trial.Faults.Counts)
                {
                    counts[kind] = counts.GetValueOrDefault(kind) + count;
                }
            }

            foreach (var trial in trials.Where(trial => trial.Violations.Count > 0))
            {
                reports.Add(trial.Report);
                trial.KeepEvidence();
            }

            await Task.WhenAll(trials.Select(trial => trial.DropAsync()));
        }

        Campaign.Say(
            $"{Campaign.Seeds - reports.Count} of {Campaign.Seeds} seeds passed, from seed {Campaign.FirstSeed}."
        );
        Campaign.Say(string.Join('\n', counts.Select(count => $"{count.Key}: {count.Value}")));
        Assert.True(reports.Count == 0, string.Join('\n', reports));

        // A harness whose faults no longer strike would pass whatever the product did.
        string[] expected =
        [
            "second activation: partitions.table",
            "second activation: partitions.partition",
            "fault: FailAfter",
            "fault: LandLate",
            "appends: Failed",
        ];
        Assert.Empty(Campaign.Seeds < SeedsPerRound ? [] : expected.Except(counts.Keys));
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

    private async Task<Trial[]> PlayAsync(int[] seeds, Sabotage sabotage)
    {
        Trial[] trials = [.. seeds.Select(seed => new Trial(cluster, seed, sabotage))];
        await Task.WhenAll(trials.Select(trial => Task.Run(trial.PlayAsync)));
        return trials;
    }
}
