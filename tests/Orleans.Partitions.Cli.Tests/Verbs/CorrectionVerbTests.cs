namespace Orleans.Partitions.Cli.Tests.Verbs;

public sealed class CorrectionVerbTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Table => _folder["orders"];

    [Fact]
    public async Task DeleteAndReplace_SayWhatTheyRemoved_AndWhichVersionHasIt()
    {
        var orders = $"read_csv({Duck.Quote(Sample("orders.csv"))})";
        var japanese = Duck.Scalar<long>($"SELECT count_if(country = 'JP') FROM {orders}");
        await RunAsync("load", Table, Sample("orders.csv"), "--by", "value:country");
        string[] delete = ["delete", Table, "--where", "country = @c", "--param", "c=JP"];
        string[] once = [.. delete, "--writer", "w", "--sequence", "1"];

        Assert.Equal([$"Would remove {japanese} rows."], (await RunAsync([.. delete, "--dry-run"])).Lines);
        Assert.Contains($"Removed {japanese} rows, which version 0 still has.", (await RunAsync(once)).Output);
        Assert.Contains("this is a repeat", (await RunAsync(once)).Output);
        (await TryAsync("delete", Table)).Failed(2, "--where");

        var again = await RunAsync("load", Table, Sample("orders.csv"), "--replace-partitions");
        Assert.Contains($"Removed {1000 - japanese} rows, which version 1 still has.", again.Output);
        (await TryAsync("load", Table, Sample("orders.csv"), "--replace-where", "id < 7")).Failed(1, "its id is 7");
    }

    public void Dispose() => _folder.Dispose();
}
