using Orleans.Partitions.Storage.Tests.Support;

namespace Orleans.Partitions.Storage.Tests.Data;

public sealed class OtherEnginesPageTests
{
    [Fact]
    public async Task DuckDbExample_ReadsTheLiveFiles()
    {
        var orders = Batches.Of(("country", new[] { "DE", "DE" }), ("total", new[] { 1.5, 2 }));
        using var table = await TestTable.CreateAsync(orders.Schema);
        var (live, list) = (await table.AppendAsync(orders), table.Folder + ".txt");
        await table.WriteAsync(orders);
        File.WriteAllLines(list, [table.PathOf(live.Path)]);
        var example = File.ReadLines(Repository.Path("docs/other-engines.md"))
            .SkipWhile(line => !line.StartsWith("SET VARIABLE", StringComparison.Ordinal))
            .Take(2)
            .ToList();

        var rows = Duck.Query($"{example[0].Replace("'orders.txt'", Duck.Quote(list))} {example[1]}");

        Assert.Equal(["DE", 3.5], Assert.Single(rows));
    }
}
