using System.Text.RegularExpressions;

namespace Orleans.Partitions.Server.Tests.Queries;

public sealed class TransformTests : IAsyncDisposable
{
    private readonly TestStore _store = new(options =>
    {
        options.AddFunction("swap", (rows, _) => Map(rows, row => new Swapped(row.Name.ToUpperInvariant(), row.Id)));
        options.AddFunction("mirror", (rows, _) => Map(rows, row => row with { Id = 999 - row.Id }));
        options.AddFunction("fail", (rows, _) =>
            Map(rows, row => row.Id == 900 ? throw new ArithmeticException("No 900.") : row)
        );
    });

    public ValueTask DisposeAsync() => _store.DisposeAsync();

    [Fact]
    public async Task AFilterOrAFunction_KeepsTheLayoutAndPlacesRowsByTheirKeys()
    {
        var source = await _store.LoadAsync(Ids.Rows(0, 900), new() { By = "range:id", Count = 4 });
        var version = (await source.AppendAsync(Ids.Rows(900, 100))).Version;
        var regions = (await source.DescribeAsync()).Partitions.Select(partition => partition.Region).ToList();

        (string Function, string Where, string Expected)[] cases =
        [
            (null, "id < 300", "SELECT range, 'n' || range % 37 FROM range(300)"),
            ("swap", null, "SELECT range, 'N' || range % 37 FROM range(1000)"),
            ("mirror", "id >= 500", "SELECT 999 - range, 'n' || range % 37 FROM range(500, 1000)"),
        ];
        foreach (var (function, where, expected) in cases)
        {
            var target = _store.NewTable();
            await source.TransformAsync(
                target,
                new()
                {
                    Function = function,
                    Where = where,
                    Version = version,
                }
            );

            Duck.AssertSameRows(expected, $"SELECT id, name FROM {await _store.SqlAsync(target)}");
            Assert.Equal(
                regions,
                (await target.DescribeAsync()).Partitions.Select(partition => partition.Region),
                StringComparer.OrdinalIgnoreCase
            );
            Assert.Empty((await target.VerifyAsync()).Problems);
        }
    }

    [Fact]
    public async Task AFunctionThatFailsOrIsUnknown_MakesNoTable()
    {
        var source = await _store.LoadAsync(Ids.Rows(0, 1000), new() { By = "range:id", Count = 4 });
        var target = _store.NewTable();

        var failure = await Assert.ThrowsAsync<PartitionsException>(() =>
            source.TransformAsync(target, new() { Function = "fail" })
        );
        var unknown = await Assert.ThrowsAsync<InvalidOptionException>(() =>
            source.TransformAsync(target, new() { Function = "swop" })
        );
        await Assert.ThrowsAsync<TableConflictException>(() => source.TransformAsync(source, new()));

        Assert.Contains("No 900.", failure.Message);
        Assert.Contains("Registered: fail, mirror, swap.", unknown.Message);
        Assert.False(await target.ExistsAsync());
    }

    [Fact]
    public void TheWordCountSample_GivesTheSameCountsUnderThreeSchemes_WithAFileForEachPartition()
    {
        using var folder = new TempFolder();
        var text = Repository.Path("LICENSE");
        var expected = Regex
            .Split(File.ReadAllText(text).ToLowerInvariant(), "[^a-z]+")
            .Where(word => word != "")
            .CountBy(word => word)
            .Select(count => $"{count.Key},{count.Value}");

        using var sample = new ChildProcess(
            "dotnet",
            [Repository.Path($"artifacts/bin/WordCount/{Tool.Configuration}/WordCount.dll"), text, folder.Path]
        );

        Assert.True(sample.WaitForExit() == 0, sample.Errors);
        foreach (var scheme in new[] { "hash", "range", "custom" })
        {
            var files = Directory.GetFiles(folder[scheme], "part-*");
            Assert.Equal(3, files.Length);
            Assert.Equal(
                expected.Order(),
                files.SelectMany(file => File.ReadLines(file).Skip(1)).Select(line => line.Replace("\"", "")).Order()
            );
        }
    }

    private static Task<RowSource> Map<T>(RowSource rows, Func<Row, T> map) =>
        Task.FromResult(RowSource.FromRecords(rows.ReadRecordsAsync<Row>().Select(map)));

    private sealed record Row(long Id, string Name);

    private sealed record Swapped(string Name, long Id);
}
