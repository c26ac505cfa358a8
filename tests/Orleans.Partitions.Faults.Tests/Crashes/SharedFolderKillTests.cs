using Orleans.Partitions.Faults.Tests.Checking;

namespace Orleans.Partitions.Faults.Tests.Crashes;

/// <summary>
/// Four real commands at a time and a store that stays open append to one folder, while one of the commands is killed
/// again and again. The loads wait for their rows to be placed, so the upkeep goes from one process to another too.
/// </summary>
[Trait("Suite", "Long")]
public sealed class SharedFolderKillTests : IDisposable
{
    private const int Victim = 0;

    private readonly TempFolder _folder = new();
    private readonly Ledger _ledger = new();
    private readonly Random _random = new(Campaign.FirstSeed);

    private string Table => _folder["store/table"];

    [Fact]
    public async Task EveryAcknowledgedRow_IsThereOnce()
    {
        await using var store = EmbeddedStore.Open(_folder["store"]);
        var table = store.GetTable("table");
        var options = new LoadOptions { Table = new TableOptions { Layout = BandedLayout.By("hash:id") } };
        await _ledger.AddAsync(100, rows => table.LoadAsync(rows, options));

        var killing = KillAgainAndAgainAsync(store);
        var loading = Task.WhenAll(Enumerable.Range(1, 3).Select(writer => LoadUntilAsync(writer, killing)));
        while (!loading.IsCompleted)
        {
            await _ledger.AddAsync(2, rows => table.AppendAsync(rows));
            await Pause.ForAsync(100);
        }

        await Task.WhenAll(killing, loading);
        await Checker.AssertSoundAsync(table, Table, _ledger);
        Assert.All(_ledger.Appends.Values, sent => Assert.Equal(AppendOutcome.Acknowledged, sent.Outcome));
        Campaign.Say($"{await killing} commands were killed, and {_ledger.Appends.Count} appends are there once.");
    }

    public void Dispose() => _folder.Dispose();

    /// <summary>
    /// Each of the victim's loads is killed as it writes, then killed just after its commit, and then let finish.
    /// </summary>
    private async Task<int> KillAgainAndAgainAsync(EmbeddedStore store)
    {
        var kills = 0;
        for (var sequence = 1; kills < Campaign.CommandKills / 2; sequence++)
        {
            var sent = _ledger.New(200);
            kills += await KillWhenAsync(sent, sequence, IsWritingAsync) ? 1 : 0;
            kills += await KillWhenAsync(sent, sequence, _ => HasCommittedAsync(sequence)) ? 1 : 0;
            await LoadAsync(Victim, sequence, sent);
        }

        return kills;

        // The victim logs the start of its silo, which is the last thing before it sends rows.
        static Task<bool> IsWritingAsync(ChildProcess process) =>
            Task.FromResult(process.Errors.Contains("Silo started", StringComparison.OrdinalIgnoreCase));

        async Task<bool> HasCommittedAsync(int sequence) =>
            await store.Backend.Catalog.SequenceAsync("table", $"w{Victim}", long.MaxValue, default) >= sequence;
    }

    /// <summary>False if the command ended by itself first.</summary>
    private async Task<bool> KillWhenAsync(SentAppend sent, int sequence, Func<ChildProcess, Task<bool>> isDue)
    {
        using var process = Start(Victim, sequence, sent, "--verbose");
        await Eventually(async () => process.HasExited || await isDue(process));
        await Pause.ForAsync(_random.Next(400));
        await Task.Run(process.Kill);
        var code = process.WaitForExit();
        Assert.True(code is 0 or 128 + 9, process.Errors);
        return code != 0;
    }

    private async Task LoadUntilAsync(int writer, Task end)
    {
        for (var sequence = 1; !end.IsCompleted; sequence++)
        {
            await LoadAsync(writer, sequence, _ledger.New(60));
        }
    }

    private async Task LoadAsync(int writer, int sequence, SentAppend sent)
    {
        using var process = Start(writer, sequence, sent);
        await Eventually(() => process.HasExited);
        Assert.True(process.WaitForExit() == 0, process.Errors);
        LoadCommand.Acknowledge(sent, process.Output);
    }

    private ChildProcess Start(int writer, int sequence, SentAppend sent, params string[] flags) =>
        new(
            Tool.Path,
            [.. LoadCommand.Arguments(_folder, Table, sent), .. LoadCommand.AsWriter(writer, sequence), .. flags]
        );
}
