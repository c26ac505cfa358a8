namespace Orleans.Partitions.Cli.Tests.Loading;

/// <summary>A load that does not commit leaves the table as it was, and can be run again.</summary>
[Trait("Suite", "Long")]
public sealed class FailedLoadTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Table => _folder["table"];

    [Theory]
    [InlineData("id,flag\n3,0\n4,1,9\n5,1\n", "line 3")]
    [InlineData("id,flog\n3,0\n", "flog")]
    [InlineData("id,flag\n3,0\n4,7\n", "flag")]
    public async Task BadInput_ChangesNothing_InANewTableOrAnOldOne(string bad, string named)
    {
        string[] load = ["load", Table, _folder["rows.csv"], "--by", "label:flag", "--count", "2"];

        _folder.Write("rows.csv", bad);
        (await TryAsync(load)).Failed(1, named);
        (await TryAsync("describe", Table)).Failed(1, "no table");

        _folder.Write("rows.csv", "id,flag\n1,0\n2,1\n");
        var before = await RunAsync([.. load, "--json"]);
        _folder.Write("rows.csv", bad);
        (await TryAsync(load)).Failed(1, named);

        Assert.Equal([1, 1], before.PartitionRows);
        Assert.Equal(before.Output, (await RunAsync("describe", Table, "--json")).Output);
    }

    [Theory]
    [InlineData("INT", 130)]
    [InlineData("KILL", 137)]
    public async Task FirstLoadStoppedAmongItsFiles_LeavesNoTable(string signal, int code)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "This test needs POSIX signals.");

        // So many files that the load is far from its commit when the first appears.
        string[] load =
        [
            "load",
            Table,
            _folder.Write("rows.csv", $"id\n{string.Join('\n', Enumerable.Range(0, 60_000))}"),
            "--by",
            "hash:id",
            "--count",
            "20000",
        ];
        using var process = Start(load);
        await Eventually(() =>
            process.HasExited
            || (
                Directory.Exists(_folder["table/data"])
                && Directory.EnumerateFiles(_folder["table/data"], "*", SearchOption.AllDirectories).Any()
            )
        );
        process.Signal(signal);

        Assert.Equal(code, process.WaitForExit());
        (await TryAsync("describe", Table)).Failed(1, "no table");
        _folder.Write("rows.csv", "id\n1\n2\n");
        await RunAsync(load);
        Duck.AssertSameRows("VALUES (1), (2)", await LiveFilesAsync(Table));
    }

    [Theory]
    [InlineData("INT", 130)]
    [InlineData("KILL", 137)]
    public async Task OverwriteStoppedInTheMiddle_LeavesTheOldRows(string signal, int code)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "This test needs POSIX signals.");
        string[] load =
        [
            "load",
            Table,
            _folder.Write("rows.csv", "id,gate\n1,open\n"),
            .. GatePartitioner.Flags,
            "--overwrite",
            "--json",
        ];
        var before = await RunAsync(load);

        _folder.Write("rows.csv", $"id,gate\n2,{_folder["gate"]}\n");
        using var process = Start(load);
        await process.WaitForAsync(GatePartitioner.Waiting);
        process.Signal(signal);

        Assert.Equal(code, process.WaitForExit());
        Assert.Equal(before.Output, (await RunAsync("describe", Table, "--json")).Output);
        _folder.Write("gate", "");
        await RunAsync(load);
        Duck.AssertSameRows("VALUES (2)", $"SELECT id FROM {await LiveFilesAsync(Table)}");
    }

    [Theory]
    [InlineData("load")]
    [InlineData("drop")]
    public async Task AFolderOfOtherFiles_IsRefusedUntouched(string verb)
    {
        var precious = _folder.Write("table/thesis.txt", "years of work");

        (await TryAsync(verb == "load" ? [verb, Table, Sample("orders.csv")] : [verb, Table])).Failed(1, Table);

        Assert.Equal([precious], Directory.GetFileSystemEntries(Table));
    }

    public void Dispose() => _folder.Dispose();
}
