namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>Where a table starts, and whether its first row is a header, in one file and across several.</summary>
public sealed class HeaderTests : TextTest
{
    private const string ByPosition = "column1:long column2:string column3:long";
    private const string ByName = "id:long item:string cents:long";

    [Theory]
    [InlineData(ByPosition, 6, "1,tea,120\n2,tea,75\n3,jam,310", "4,jam,1999\n5,tea,80\n6,jam,45")]
    [InlineData(ByPosition, 3, "4,jam,1999\n5,tea,80\n6,jam,45")]
    [InlineData(ByPosition, 4, ",jam,\n5,tea,80\n", "", "1,tea,120\n2,tea,75\n")]
    [InlineData("column1:string column2:long", 4, "jam,1999\ntea,80\n", "tea,120\njam,75\n")]
    [InlineData("column1:long column2:long", 4, "7,3\n2,9\n", "0,1\n4,4\n")]
    [InlineData(ByName, 4, "id,item,cents\n1,tea,120\n", "4,jam,1999\n5,tea,80\n", ",jam,\n")]
    [InlineData(ByName, 2, "id,item,cents\n", "4,jam,1999\n5,tea,80\n")]
    public async Task PartsWithoutAHeader_KeepEveryRow(string columns, int rows, params string[] parts)
    {
        var loaded = await LoadAsync(Open(SaveParts(parts)));

        Assert.Equal((columns, rows), (loaded.Columns, loaded.Rows.Length));
        AssertNoticed("no header");
    }

    [Fact]
    public async Task HeaderThatOneFileShows_SettlesTheOthers()
    {
        var loaded = await LoadAsync(Open(SaveParts(["item,cents\ntea,\n", "item,cents\njam,5\n", "item,cents\n"])));

        Assert.Equal("tea|∅; jam|5", loaded.Text);
        Assert.Empty(Notices);
    }

    [Theory]
    [InlineData("share no column", "ann,oslo\nbob,rome\n", "cy,bern\ndi,kiev\n")]
    [InlineData("header or data", "ann,oslo\nbob,oslo\n", "cy,oslo\ndi,kiev\n")]
    [InlineData("header or data", "ann,oslo\nbob,rome\n", "cy,oslo\ndi,kiev\n")]
    [InlineData("header or data", "jam,1999\ntea,80\nham,5\negg,7\n")]
    public async Task FirstRowThatMayBeEither_IsRefused_UntilAFlagSettlesIt(string reason, params string[] parts)
    {
        var folder = SaveParts(parts);

        var refusal = await RefusalAsync(() => LoadAsync(Open(folder)));

        Assert.Contains(reason, refusal);
        Assert.Equal(4, (await LoadAsync(Open(folder, Advice.Follow(refusal, "--no-header")))).Rows.Length);
    }

    [Theory]
    [InlineData("ann,oslo\nbob,rome\n")]
    [InlineData("NaN,oslo\ninf,rome\n")]
    [InlineData("-,oslo\n5,rome\n")]
    [InlineData("0,1,2\n5,6,7\n")]
    [InlineData("unknown,5\n7,6\n")]
    public async Task HeaderThatNothingConfirms_IsReported(string text)
    {
        Assert.Single((await CsvAsync(text)).Rows);

        var notice = Assert.Single(Notices, notice => notice.Contains("as the header", StringComparison.Ordinal));
        Assert.Equal(2, (await CsvAsync(text, Advice.Follow(notice, "--no-header"))).Rows.Length);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task AppendedWordsThatNameNoColumn_DoNotBecomeColumns(bool merge)
    {
        const string Table = "name:string city:string";

        var refusal = await RefusalAsync(() => AppendAsync(Table, "ann,oslo\nbob,rome\n", merge: merge));

        var options = Advice.Follow(refusal, "--no-header");
        Assert.Equal("ann|oslo", (await AppendAsync(Table, "ann,oslo\n", options: options, merge: merge)).Text);
    }

    [Theory]
    [InlineData("csv", "id,item\n1,tea\n", "city,people\noslo,7\n")]
    [InlineData("csv", "id,item\n1,tea\n", "city,country\noslo,no\n")]
    [InlineData("csv", "id,item\n1,tea\n", "country,2020\nno,1.5\n")]
    [InlineData("csv", "sku,item\nA1,tea\nA2,jam\nA3,ham\n", "city,country\noslo,no\n")]
    [InlineData("jsonl", """{"id":1}""", """{"id":2}""", """{"city":"oslo"}""")]
    public async Task FilesThatShareNoColumn_AreRefused(string extension, params string[] parts) =>
        Assert.Contains("share no column", await RefusalAsync(() => LoadAsync(Open(SaveParts(parts, extension)))));

    [Theory]
    [InlineData("2,jam,7\n3,ham,8\n")]
    [InlineData("jam,2\nham,3\n")]
    public async Task PartWithoutAHeader_ThatDoesNotFitAnothers_IsRefused(string part) =>
        Assert.Contains(
            "seems to have none",
            await RefusalAsync(() => LoadAsync(Open(SaveParts(["id,item\n1,tea\n", part]))))
        );

    [Theory]
    [InlineData("name,city\nann,oslo\nbob,rome,x,y,z\ncy,bern,1,2,3\ndi,kiev,4,5,6\n", 3)]
    [InlineData("name,city\nbob,rome,x,y,z\ncy,bern,1,2,3\ndi,kiev,4,5,6\n", 2)]
    [InlineData("name;age\nann;31\nbob;old;x;y\ncy;7;1;2\ndi;8;4;5\n", 3)]
    [InlineData("# staff\nname,city\nann,oslo\nbob,rome,x,y\ncy,bern,1,2\ndi,kiev,4,5\n", 4)]
    [InlineData("name,city,,\nann,oslo,,\nbob,rome,x,y\ncy,bern,1,2\ndi,kiev,4,5\n", 3)]
    public async Task NarrowRowsAboveWiderOnes_AreNotTakenForTitles(string text, int line)
    {
        var refusal = await RefusalAsync(() => CsvAsync(text));

        Assert.Contains($"line {line}:", refusal);
        var asTitles = Advice.Follow(refusal[refusal.IndexOf("titles", StringComparison.Ordinal)..], "--skip-rows");
        Assert.Equal(["cy", "di"], (await CsvAsync(text, asTitles)).Rows.Select(row => row[..2]));
        var asTable = Advice.Follow(refusal, "--skip-rows") with { RejectTo = Folder["bad.csv"] };
        Assert.StartsWith("name:string", (await CsvAsync(text, asTable)).Columns);
    }

    [Theory]
    [InlineData(100, "# a remark", "id,item\n1,tea\n2,jam\n")]
    [InlineData(5000, "# one, two", "id,item\n1,tea\n2,jam\n")]
    [InlineData(150, "##key=a,\"b", "#id\titem\n1\ttea\n2\tjam\n")]
    [InlineData(150, "#one,two\n", "id;item\r\n1;tea\r\n2;jam\r\n")]
    [InlineData(150, "# one, two", "1,tea\n2,jam\n")]
    [InlineData(1, "# written by numpy", "# id,item\n1,tea\n2,jam\n")]
    public async Task CommentsAboveTheTable_AreLeftOut_HoweverMany(int count, string comment, string table)
    {
        Assert.Equal("1|tea; 2|jam", (await CsvAsync(Repeat(count, _ => comment) + table)).Text);
        AssertNoticed("above the table left out");
    }

    [Fact]
    public async Task CommentAsWideAsTheTable_IsNeitherItsHeaderNorARow()
    {
        Assert.Equal("name:string city:string", (await CsvAsync("# staff, by city\nname,city\nann,oslo\n")).Columns);
        Assert.Equal("ann|oslo", (await CsvAsync("# staff, by city\nann,oslo\n", With(new() { Header = false }))).Text);
    }

    [Theory]
    [InlineData("# of items,name\nthree,x\ntwo,y\n", "three|x; two|y")]
    [InlineData("# Name,Team\nann,red\nbob,blue\n", "ann|red; bob|blue")]
    public async Task HeaderThatStartsWithAHash_AboveWords_IsTheHeader(string text, string rows)
    {
        Assert.Equal(rows, (await CsvAsync(text)).Text);
        AssertNoticed("though it starts with #");
    }

    [Theory]
    [InlineData("Report,Sales\n")]
    [InlineData("Account,Checking\nFrom,2024-01-01\nTo,2024-01-31\n")]
    public async Task TitlesOfTwoFields_AboveAColumnOfNumbers_AreLeftOut(string titles)
    {
        var loaded = await CsvAsync(titles + "id,item,units,cents\n1,tea,2,35\n2,jam,1,40\n");

        Assert.Equal("1|tea|2|35; 2|jam|1|40", loaded.Text);
        AssertNoticed("above the table left out");
    }

    [Fact]
    public async Task PartsOfWords_WithAHeaderInTheFirst_LoadWhenJoinedAsAdvised()
    {
        string[] parts = ["name,city\nann,oslo\n", "cy,bern\ndi,kiev\n"];

        Assert.Contains("join them", await RefusalAsync(() => LoadAsync(Open(SaveParts(parts)))));
        Assert.Equal("ann|oslo; cy|bern; di|kiev", (await CsvAsync(string.Concat(parts))).Text);
    }

    [Fact]
    public async Task ValuesThatStartWithAHash_AreRows() =>
        Assert.Equal("#fff|1; #000|2; red|3", (await CsvAsync("#fff,1\n#000,2\nred,3\n")).Text);

    [Theory]
    [InlineData("#a,b\n#c,d\nname,city\nann,oslo\nbob,rome\n", false)]
    [InlineData("name,city\nann,oslo\n# a remark\nbob,rome\n", false)]
    [InlineData("name,city\nann,oslo\n# a remark\nbob,rome\n", true)]
    [InlineData("name,city\r\nann,oslo\r\n#a,\"b\r\nbob,rome\r\n#end", false)]
    public async Task CommentsThatAreRefused_AreLeftOutByTheAdvice(string text, bool padRows)
    {
        var options = With(new() { PadRows = padRows });

        var refusal = await RefusalAsync(() => CsvAsync(text, options));

        Assert.DoesNotContain("--pad-rows", refusal);
        Assert.Equal("ann|oslo; bob|rome", (await CsvAsync(text, Advice.Follow(refusal, "--comment", options))).Text);
    }

    [Fact]
    public async Task CommentsAmongManyBlocks_MayHoldQuotes()
    {
        var text = "id,item\n" + Repeat(ManyRows, row => row % 3 == 0 ? "%a,\"b" : $"{row},\"x\"");

        Assert.Equal(ManyRows / 3 * 2, (await CsvAsync(text, With(new() { Comment = '%' }))).Rows.Length);
    }
}
