namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>Rows of totals and rows without values, which may or may not be data.</summary>
public sealed class NonDataRowTests : TextTest
{
    private const string Sales = "item,city,day,units,cents\ntea,oslo,2024-01-01,10,30\njam,rome,2024-01-02,200,600\n";

    [Theory]
    [InlineData(Sales + "Total,,,210,630\n")]
    [InlineData(Sales + "Total,,,210,630\r\n,,,,\r\n\r\n")]
    [InlineData(Sales + ",,,210,630")]
    [InlineData(Sales + "Yhteensä,,,210,630\n")]
    [InlineData(Sales + "\"Grand total:\",,,105,630\n")]
    [InlineData("item;price\ntea;1.000,25\njam;2,50\nSumme;1.002,75\n")]
    [InlineData("id,price\n1,$0.10\n2,$0.20\nTOTAL,$0.30\n")]
    public async Task LastRowOfTotals_IsReported_AndLeftOutByTheFlag(string text)
    {
        Assert.Equal(3, (await CsvAsync(text)).Rows.Length);

        var notice = Assert.Single(Notices, notice => notice.Contains("totals", StringComparison.Ordinal));
        Assert.Contains("line 4:", notice);
        Assert.Equal(2, (await CsvAsync(text, Advice.Follow(notice, "--skip-totals"))).Rows.Length);
    }

    [Theory]
    [InlineData("company,staff\nShell,90\nEni,30\nTotal,100\n")]
    [InlineData("id,units\n1,5\n2,6\n3,7\n")]
    [InlineData("item,units,price\ntea,1,2.5\njam,2,4\nDim Sum,3,9\n")]
    [InlineData(Sales + "ham,,,5,7\n")]
    [InlineData(Sales + "Total Recall,oslo,2024-01-03,5,7\n")]
    public async Task OrdinaryLastRow_IsKept_EvenWithTheFlag(string text)
    {
        Assert.Equal(3, (await CsvAsync(text, With(new() { SkipTotals = true }))).Rows.Length);
        Assert.Empty(Notices);
    }

    [Fact]
    public async Task NoteBelowTheTable_IsRefused_WithoutAdviceThatWouldLoadIt()
    {
        var refusal = await RefusalAsync(() => CsvAsync("id,units\n1,5\n2,6\n(2 rows)\n"));

        Assert.Matches("line 4: .*--reject-to", refusal);
        Assert.DoesNotContain("--pad-rows", refusal);
    }

    [Fact]
    public async Task TotalsOfALargeFile_AreLeftOut_AndItsNeighbourKeepsItsLastRow()
    {
        var large = $"id,units\n{Repeat(ManyRows, row => $"{row},2")},{2 * ManyRows}\n";

        var loaded = await LoadAsync(
            Open(SaveParts([large, "id,units\n1,2\n,9\n"]), With(new() { SkipTotals = true }))
        );

        Assert.Equal((ManyRows + 2, "∅|9"), (loaded.Rows.Length, loaded.Rows[^1]));
        AssertNoticed($"part-0.csv, line {ManyRows + 2}:");
    }

    [Theory]
    [InlineData("a,b\n1,2\n,\n\n3,4\n", "1|2; ∅|∅; 3|4")]
    [InlineData("a\tb\r\n1\t2\r\n\t\r\n", "1|2; ∅|∅")]
    [InlineData("a\n1\n\n3\n", "1; ∅; 3")]
    [InlineData(",\n1,2\n", "∅|∅; 1|2")]
    public async Task RowOfNulls_IsReportedWhenLeftOut_AndKeptByTheFlag(string text, string rows)
    {
        Assert.DoesNotContain("∅", (await CsvAsync(text)).Text);

        var notice = Assert.Single(Notices, notice => notice.Contains("without any value", StringComparison.Ordinal));
        Assert.Equal(rows, (await CsvAsync(text, Advice.Follow(notice, "--keep-empty-rows"))).Text);
    }
}
