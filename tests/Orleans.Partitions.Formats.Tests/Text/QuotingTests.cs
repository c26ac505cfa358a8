namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>Quotes that are text, and quotes that are escaped with a backslash.</summary>
public sealed class QuotingTests : TextTest
{
    [Theory]
    [InlineData('\t', 1000, 300, 700, "{0}|{1}|7")]
    [InlineData('\t', 1000, 3, 4, "{0}|{1}")]
    [InlineData('\t', 1000, 300, 301, "{1}|x{0}")]
    [InlineData(',', 1000, 300, 700, "{0}|{1}|7")]
    [InlineData(';', 1000, 998, 999, "{0}|{1}")]
    [InlineData('\t', ManyRows, 200, ManyRows - 5, "{0}|{1}|7")]
    public async Task StrayQuotesThatWouldJoinRows_AreRefused(
        char delimiter,
        int rows,
        int opens,
        int closes,
        string form
    )
    {
        string Row(int row) =>
            form.Replace("{0}", $"{row}")
                .Replace(
                    "{1}",
                    row == opens ? "\"Open"
                        : row == closes ? "Single 12\""
                        : "Song"
                );
        var text = $"{form.Replace("{0}", "id").Replace("{1}", "title").Replace("7", "n")}\n{Repeat(rows, Row)}";
        var path = Save(text.Replace('|', delimiter), delimiter == '\t' ? "tsv" : "csv");

        var refusal = await RefusalAsync(() => LoadAsync(Open(path, new() { RejectTo = Folder["bad.csv"] })));

        Assert.Contains($"line {opens + 2}: A quote opens here and closes on line {closes + 2}", refusal);
        var loaded = await LoadAsync(Open(path, Advice.Follow(refusal, "--quote")));
        Assert.Equal(Enumerable.Range(0, rows).Select(Row), loaded.Rows);
        Assert.Equal(rows - closes + opens, (await LoadAsync(Open(path, With(new() { Quote = '"' })))).Rows.Length);
    }

    [Theory]
    [InlineData("1\t\"Open\tx\n2\ty\t12\"\n")]
    [InlineData("1\t\"Open\t12\"\n2\tx\ty\n")]
    [InlineData("1\t\"Open\tx\n2\t\"Shut\ty\n")]
    [InlineData("1\t\"Open\tx\n2\ty\tz\n")]
    public async Task OtherLateStrayQuotes_AreRefusedWithTheSameFlag(string late)
    {
        var path = Save($"id\ta\tb\n{Repeat(200, row => $"{row}\tx\ty")}{late}", "tsv");

        var refusal = await RefusalAsync(() => LoadAsync(Open(path)));

        Assert.DoesNotContain("--pad-rows", refusal);
        Assert.Equal(202, (await LoadAsync(Open(path, Advice.Follow(refusal, "--quote")))).Rows.Length);
    }

    [Theory]
    [InlineData("id,address\n1,\"12 Main St\nOslo, Norway\"\n2,none\n", false)]
    [InlineData("id\tnote\n1\t\"one\ntwo\"\n2\tnone\n", false)]
    [InlineData("name,address\nann,\"12 Main St\nOslo, Norway\"\nbob,none\n", true)]
    [InlineData("note,n\n\"Dear Bob,\nthanks\",1\nok,2\n", true)]
    [InlineData("note,n\n\"Ann,\n12 Main St,\nOslo,\nNorway\",1\nok,2\n", true)]
    [InlineData("name,address,zip\nann,\"12 Main St,\nSpringfield, IL\",62701\nbob,x,10001\n", true)]
    [InlineData("title\n\"Open\nSong\n12\"\nLast\n", true)]
    public async Task ValueOfSeveralLines_Loads_AndIsReportedIfItCouldBeRows(string text, bool isReported)
    {
        Assert.Equal(2, (await CsvAsync(text)).Rows.Length);
        Assert.Equal(isReported, Notices.Any(notice => notice.Contains("--quote none", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(',', """ "say \"hi\" now" """, """say "hi" now""")]
    [InlineData('\t', """ "say \"hi\" now" """, """say "hi" now""")]
    [InlineData(',', """ "5\"" """, "5\"")]
    [InlineData(',', """ "a\",b" """, "a\",b")]
    [InlineData(';', """ "\"C:\\\" \t\\" """, "\"C:\\\" \\t\\")]
    public async Task BackslashEscapes_AreFoundEarly_AndNamedLate(char delimiter, string field, string value)
    {
        var header = $"id{delimiter}s\n";
        var row = $"1{delimiter}{field.Trim()}\n";
        Assert.Equal($"1|{value}", (await CsvAsync(header + row)).Text);
        AssertNoticed("--escape");

        var late = header + Repeat(200, id => $"{id}{delimiter}plain") + row;
        var refusal = await RefusalAsync(() => CsvAsync(late));
        Assert.Equal($"1|{value}", (await CsvAsync(late, Advice.Follow(refusal, "--escape"))).Rows[^1]);
    }

    [Fact]
    public async Task EscapesThatOnePartShows_ApplyToAll()
    {
        var folder = SaveParts(["id,s\n1,\"a,\\\\b\"\n", "id,s\n2,\"\\\"x\"\n"]);

        Assert.Equal("1|a,\\b; 2|\"x", (await LoadAsync(Open(folder))).Text);
    }

    [Fact]
    public async Task BackslashBeforeAClosingQuote_IsTextInAStandardFile()
    {
        Assert.Equal("1|C:\\; 2|\\\\host\\", (await CsvAsync("id,s\n1,\"C:\\\"\n2,\"\\\\host\\\"\n")).Text);
        Assert.Empty(Notices);
    }

    [Fact]
    public async Task ManyBlocksWithEscapes_AreWhatDuckDbWrote()
    {
        const string Rows = """
            SELECT i AS id, 'x"' || repeat(['\', '"', E'\n', '\"', ','][1 + i % 5], i % 23) AS note
            FROM range(80000) t(i)
            """;
        var path = Folder.Copy("theirs.csv", Rows, @"FORMAT csv, ESCAPE '\'");

        Duck.AssertSameRows(Rows, await Folder.ForDuckAsync(Open(path)));
    }
}
