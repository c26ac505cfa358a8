namespace Orleans.Partitions.Server.Tests.Sizing;

/// <summary>Bands in bytes on 3,000,000 real flights, whose origins are heavily skewed.</summary>
[Trait("Suite", "Long")]
public class FlightsTests(TestStore store) : IClassFixture<TestStore>
{
    private readonly SizedTable _table = new(store);

    [Theory]
    [InlineData("hash:origin")]
    [InlineData("range:date")]
    [InlineData("value:origin")]
    [InlineData("round-robin")]
    [InlineData("none")]
    public Task NarrowBand_SettlesIntactByRealFileLength(string by) =>
        LoadAndSettleAsync(by, new SizeBand { MinBytes = 1 << 20, MaxBytes = 2 << 20 });

    [Fact]
    public async Task SmallMaximum_CutsTheBusiestOriginIntoPieces()
    {
        var settled = await LoadAndSettleAsync("value:origin", new SizeBand { MaxBytes = 256 << 10 });

        var pieces = settled
            .Partitions.Where(partition =>
                partition.Region.StartsWith("origin = 'ORD', piece", StringComparison.Ordinal)
            )
            .ToList();
        Assert.True(pieces.Count > 1);
        Assert.Equal(
            [
                ["ORD", 166_341L],
            ],
            Duck.Query($"SELECT origin, count(*) FROM {_table.Sql(pieces)} GROUP BY origin")
        );
    }

    private async Task<TableDescription> LoadAndSettleAsync(string by, SizeBand band)
    {
        var flights = Vega.Path("flights-3m.parquet");
        await _table.LoadAsync(InputFiles.Open([flights]), new() { By = by, Band = band });
        var settled = await _table.SettleAsync();

        Assert.Equal(Fingerprint(Duck.Files(flights)), Fingerprint(_table.Sql(settled.Partitions)));
        var written = (await _table.Sdk.HistoryAsync(int.MaxValue)).Sum(commit => commit.Rows);
        Assert.InRange(written, 3_000_000, 3_600_000);
        return settled;

        static object[][] Fingerprint(string rows) =>
            Duck.Query($"SELECT count(*), sum(hash(date, delay, distance, origin, destination)) FROM {rows}");
    }
}
