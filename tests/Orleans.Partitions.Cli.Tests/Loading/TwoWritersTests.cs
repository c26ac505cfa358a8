namespace Orleans.Partitions.Cli.Tests.Loading;

public sealed class TwoWritersTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public async Task SecondWriter_WaitsAndSaysSo_WhileReadersAndOtherTablesGoOn()
    {
        var table = _folder["table"];
        await RunAsync(["load", table, _folder.Write("1.csv", "id,gate\n1,open\n"), .. GatePartitioner.Flags]);

        using var first = Start([
            "load",
            table,
            _folder.Write("2.csv", $"id,gate\n2,{_folder["gate"]}\n"),
            .. GatePartitioner.Flags,
        ]);
        await first.WaitForAsync(GatePartitioner.Waiting);
        using var second = Start([
            "load",
            table,
            _folder.Write("3.csv", "id,gate\n3,open\n"),
            .. GatePartitioner.Flags,
        ]);
        await second.WaitForAsync("Another process is writing");

        Assert.Equal(["id", "1"], (await RunAsync("read", table, "--columns", "id")).Lines);
        await RunAsync("load", _folder["other"], _folder["1.csv"]);
        Assert.False(second.HasExited);

        _folder.Write("gate", "");
        Assert.Equal([0, 0], [first.WaitForExit(), second.WaitForExit()]);
        Assert.Equal(["id", "1", "2", "3"], (await RunAsync("read", table, "--columns", "id")).Lines);
    }

    public void Dispose() => _folder.Dispose();
}
