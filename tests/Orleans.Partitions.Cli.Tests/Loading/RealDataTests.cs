namespace Orleans.Partitions.Cli.Tests.Loading;

[Trait("Suite", "Long")]
public sealed class RealDataTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public async Task FlightsByOrigin_IsOneFileAnAirport_AndOtherEnginesReadTheSameRows()
    {
        var (input, table) = (Vega.Path("flights-3m.parquet"), _folder["flights"]);

        var load = Outcome.Of(Start("load", table, input, "--by", "value:origin", "--json")).Succeeded();

        var partitions = load.Json["partitions"].AsArray();
        Assert.Equal(229, partitions.Count);
        Assert.All(partitions, partition => Assert.Single(partition["files"].AsArray()));
        var ord = Assert.Single(partitions, partition =>
            ((string)partition["region"]).Contains("ORD", StringComparison.Ordinal)
        );
        Assert.Equal(166_341, (long)ord["rows"]);
        Assert.Equal(
            [
                ["ORD", 166_341L],
            ],
            Duck.Query(
                $"SELECT origin, count(*) FROM {Duck.Files(Path.Combine(table, (string)ord["files"][0]))} GROUP BY ALL"
            )
        );
        Duck.AssertSameRows(Duck.Files(input), await LiveFilesAsync(table));
        var byClickHouse = ClickHouse.CopyToParquet(table, _folder["clickhouse.parquet"]);
        Duck.AssertSameRows(Duck.Files(input), $"SELECT * REPLACE (date::TIMESTAMP AS date) FROM {byClickHouse}");
    }

    [Fact]
    public async Task TwoThousandKeys_LoadUnderA256MiBHeap()
    {
        Duck.Execute(
            $"COPY (SELECT range AS id, range % 2000 AS key FROM range(20000)) TO {Duck.Quote(_folder["rows.csv"])}"
        );

        var load = Script(
                _folder,
                "DOTNET_GCHeapHardLimit=0x10000000 partitions load table rows.csv --by value:key --json"
            )
            .Succeeded();
        Script(_folder, "DOTNET_GCHeapHardLimit=0x10000000 partitions read table > back.csv").Succeeded();

        Assert.Equal(Enumerable.Repeat(10L, 2000), load.PartitionRows);
        Duck.AssertSameRows(Duck.Quote(_folder["rows.csv"]), await LiveFilesAsync(_folder["table"]));
        Duck.AssertSameRows(Duck.Quote(_folder["rows.csv"]), Duck.Quote(_folder["back.csv"]));
    }

    public void Dispose() => _folder.Dispose();
}
