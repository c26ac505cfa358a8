namespace Orleans.Partitions.Cli.Tests.Verbs;

public sealed class HistoryVerbTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public async Task BadLoadOfNewFiles_IsFoundInTheHistory_ReadAround_AndUndone()
    {
        var (table, inbox) = (_folder["table"], _folder["inbox"]);
        string[] load = ["load", table, inbox, "--only-new"];
        _folder.Write("inbox/a.csv", "id\n1\n2\n");
        await RunAsync([.. load, "--by", "hash:id", "--count", "1", "--upkeep", "manual"]);
        Assert.StartsWith("Nothing is new", (await RunAsync(load)).Output);
        _folder.Write("inbox/b.csv", "id\n-3\n");
        var second = await RunAsync([.. load, "--writer", "nightly", "--sequence", "1"]);
        Assert.Contains("Loaded 1 row from 1 new file", second.Output);
        _folder.Write("inbox/b.csv", "id\n3\n");
        (await TryAsync(load)).Failed(1, "b.csv changed");

        var history = (await RunAsync("history", table)).Lines;
        Assert.Matches(@"APPEND +1 +0 .* nightly #1$", history[1]);
        var created = string.Join(' ', history[^1].Split(' ', StringSplitOptions.RemoveEmptyEntries)[1..3]);
        Assert.Equal(["id", "1", "2"], (await RunAsync("read", table, "--as-of", created)).Lines);
        (await TryAsync("read", table, "--as-of", "30d")).Failed(2, "did not exist", "created at");
        (await TryAsync("files", table, "--as-of", "lunch")).Failed(2, "--as-of", "not a time");
        (await TryAsync("restore", table)).Failed(2, "--version N or --as-of TIME");

        var restored = await RunAsync("restore", table, "--as-of", created);
        Assert.Contains("Restored version 0 as version 2", restored.Output);
        Assert.Contains("Removed 1 row, which version 1 still has.", restored.Output);
        var commit = (await RunAsync("history", table, "--json")).Json["commits"][0];
        Assert.Equal((0, 1), ((long)commit["restoredVersion"], (long)commit["removedRows"]));
        await RunAsync(load);
        Assert.Equal(["id", "1", "2", "3"], (await RunAsync("read", table)).Lines);
    }

    public void Dispose() => _folder.Dispose();
}
