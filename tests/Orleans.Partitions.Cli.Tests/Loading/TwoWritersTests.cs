namespace Orleans.Partitions.Cli.Tests.Loading;

public sealed class TwoWritersTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public async Task SecondLoad_GoesAhead_WhileTheFirstIsInTheMiddleOfItsRows()
    {
        await RunAsync(Load("1,open"));
        using var first = Start(Load($"2,{_folder["gate"]}"));
        await first.WaitForAsync(GatePartitioner.Waiting);

        await RunAsync(Load("3,open"));

        Assert.Equal(["id", "1", "3"], await IdsAsync());
        _folder.Write("gate", "");
        Assert.Equal(0, first.WaitForExit());
        Assert.Equal(["id", "1", "3", "2"], await IdsAsync());
    }

    [Fact]
    public async Task SecondLoad_WaitsAndSaysSo_WhileTheFirstCreatesTheTable()
    {
        using var first = Start(Load($"1,{_folder["gate"]}"));
        await first.WaitForAsync(GatePartitioner.Waiting);

        using var second = Start(Load("2,open"));
        await second.WaitForAsync("Another process is writing");

        _folder.Write("gate", "");
        Assert.Equal([0, 0], [first.WaitForExit(), second.WaitForExit()]);
        Assert.Equal(["id", "1", "2"], await IdsAsync());
    }

    public void Dispose() => _folder.Dispose();

    private string[] Load(string row) =>
        ["load", _folder["table"], _folder.Write($"{row[0]}.csv", $"id,gate\n{row}\n"), .. GatePartitioner.Flags];

    private async Task<string[]> IdsAsync() => [.. (await RunAsync("read", _folder["table"], "--columns", "id")).Lines];
}
