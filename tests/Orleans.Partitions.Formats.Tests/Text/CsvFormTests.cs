using System.IO.Compression;
using System.Text;

namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>One table, as different people and programs save it.</summary>
public sealed class CsvFormTests : TextTest
{
    private const string Clean =
        "id,city,total,day\n1,Zürich,1234.5,2024-01-31\n2,São Paulo,-7.25,2024-02-01\n3,Oslo,,2024-02-13\n";
    private const string Columns = "id:long city:string total:double day:date";
    private const string Rows = "1|Zürich|1234.5|2024-01-31; 2|São Paulo|-7.25|2024-02-01; 3|Oslo|∅|2024-02-13";

    private static readonly Dictionary<string, (string Text, string? Notice)> Forms = new()
    {
        ["clean"] = (Clean, null),
        ["byte-order mark"] = ("\uFEFF" + Clean, null),
        ["CRLF"] = (Clean.Replace("\n", "\r\n"), null),
        ["CR"] = (Clean.Replace('\n', '\r'), null),
        ["mixed line ends"] = (Clean.Replace("31\n", "31\r\n").Replace("01\n", "01\r"), null),
        ["no final line end"] = (Clean.TrimEnd(), null),
        ["DOS end-of-file mark"] = (Clean + "\x1A", null),
        ["blank lines"] = ("\n" + Clean.Replace("31\n", "31\n\n   \n") + "\n\n", null),
        ["rows of separators"] = (Clean.Replace("31\n", "31\n,,,\n") + ",,,\n,,,\n", "--keep-empty-rows"),
        ["trailing separators"] = (Clean.Replace("\n", ",,\n"), null),
        ["trailing separator in the header alone"] = (Clean.Replace("day\n", "day,\n"), null),
        ["trailing separators in the rows alone"] = (Clean.Replace("\n", ",\n").Replace("day,", "day"), null),
        ["spaces in the header"] = (Clean.Replace("id,city,", " id , city\u00A0,"), null),
        ["every field quoted"] = ("\"" + Clean.TrimEnd().Replace(",", "\",\"").Replace("\n", "\"\n\"") + "\"\n", null),
        ["every value quoted"] = (
            "id,city,total,day\n\"" + Clean[18..^1].Replace(",", "\",\"").Replace("\n", "\"\n\"") + "\"\n",
            null
        ),
        ["one number quoted"] = (Clean.Replace("-7.25", "\"-7.25\""), null),
        ["spaces after separators"] = (Clean.Replace(",", ", ").Replace("Oslo", "\"Oslo\" "), "--keep-spaces"),
        ["semicolons"] = (Clean.Replace(',', ';'), "';' between fields"),
        ["tabs"] = (Clean.Replace(',', '\t'), "tab between fields"),
        ["bars"] = (Clean.Replace(',', '|'), "'|' between fields"),
        ["sep line"] = ("sep=~\r\n" + Clean.Replace(',', '~'), "'~' between fields"),
        ["title"] = ("Sales, by city\n\n" + Clean.Replace(',', ';'), "2 lines above the table"),
        ["padded title"] = ("Sales,,,\n,,,\n" + Clean, "2 lines above the table"),
        ["export details"] = (
            "# Exported: 2024-03-01\n# Source: tills, shops, web, post\nBy:,Sales\n" + Clean,
            "3 lines above the table"
        ),
        ["group names"] = ("Where,,What,\n" + Clean, "1 line above the table"),
        ["decimal commas"] = (Clean.Replace(',', ';').Replace('.', ','), "1.234,5"),
        ["decimal commas in quotes"] = (Clean.Replace("1234.5", "\"1234,5\"").Replace("-7.25", "\"-7,25\""), "1.234,5"),
        ["thousands commas"] = (Clean.Replace("1234.5", "\"1,234.5\""), "1,234.5"),
        ["thousands points"] = (Clean.Replace(',', ';').Replace('.', ',').Replace("1234", "1.234"), "1.234,5"),
        ["thousands spaces"] = (Clean.Replace(',', ';').Replace('.', ',').Replace("1234", "1\u00A0234"), "1.234,5"),
        ["Swiss thousands"] = (Clean.Replace("1234", "1'234"), "1,234.5"),
        ["exponents"] = (Clean.Replace("1234.5", "1.2345E+03"), null),
        ["typographic minus"] = (Clean.Replace("-7", "\u22127"), null),
        ["brackets for minus"] = (Clean.Replace("-7.25", "(7.25)"), "read as signs"),
        ["trailing minus"] = (Clean.Replace("-7.25", "7.25-"), "read as signs"),
        ["N/A"] = (Clean.Replace("Oslo,", "Oslo,n/a"), "read as null"),
        ["database null"] = (Clean.Replace("Oslo,", @"Oslo,\N"), null),
        ["day first"] = (Dates("31/01/2024", "01/02/2024", "13/02/2024"), "day first"),
        ["day first with points"] = (Dates("31.01.2024", "01.02.2024", "13.02.2024"), "day first"),
        ["month first"] = (Dates("1/31/2024", "2/1/2024", "2/13/2024"), "month first"),
        ["year first with slashes"] = (Dates("2024/01/31", "2024/2/1", "2024/02/13"), null),
        ["month names"] = (Dates("31 Jan 2024", "01-FEB-2024", "\"Tuesday, February 13, 2024\""), null),
    };

    public static TheoryData<string> FormNames => [.. Forms.Keys];

    [Theory]
    [MemberData(nameof(FormNames))]
    public async Task AnyForm_GivesTheSameTable_AndOnlyGuessesAreReported(string form)
    {
        var loaded = await CsvAsync(Forms[form].Text);

        Assert.Equal((Columns, Rows), (loaded.Columns, loaded.Text));
        if (Forms[form].Notice is { } notice)
        {
            AssertNoticed(notice);
        }
        else
        {
            Assert.Empty(Notices);
        }
    }

    [Theory]
    [InlineData(
        "Exported by,Ann\nDate,2024-01-01\n\nid,name,v\n1,a,2\n2,b,3\n3,c,4\n",
        "id:long name:string v:long",
        3
    )]
    [InlineData(
        "question,1,2,3\nAnn,good,bad,good\nBob,bad,bad,good\n",
        "question:string 1:string 2:string 3:string",
        2
    )]
    [InlineData("Ann,1,2,3\nBob,4,5,6\n", "column1:string column2:long column3:long column4:long", 2)]
    public async Task Header_IsToldFromTitlesAndFromData(string text, string columns, int rows)
    {
        var loaded = await CsvAsync(text);

        Assert.Equal((columns, rows), (loaded.Columns, loaded.Rows.Length));
    }

    [Theory]
    [InlineData("id,v\n1,\n", "'v': taken for text")]
    [InlineData("sku,name\n12E3,a\n1234,b\n", "'sku': values such as 12E3")]
    public async Task TypeThatMaySurprise_IsReported(string text, string notice)
    {
        await CsvAsync(text);

        AssertNoticed(notice);
    }

    [Theory]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(1201, false)]
    [InlineData(12000, true)]
    [InlineData(1252, false)]
    public async Task OtherEncoding_IsDetectedAndReported(int codePage, bool marked)
    {
        var encoding = CodePage(codePage);
        var loaded = await LoadAsync(
            Open(Save([.. marked ? encoding.Preamble : [], .. encoding.GetBytes(Clean.Replace(',', '\t'))], "tsv"))
        );

        Assert.Equal((Columns, Rows), (loaded.Columns, loaded.Text));
        AssertNoticed("--encoding");
    }

    [Theory]
    [InlineData(1251, "windows-1251", "Москва")]
    [InlineData(1250, "cp1250", "Wrocław")]
    [InlineData(932, "shift_jis", "東京表")]
    [InlineData(936, "gbk", "北京")]
    [InlineData(949, "949", "서울")]
    public async Task CodePageThatIsNotWestern_IsRefusedUntilNamed(int codePage, string name, string city)
    {
        var path = Save(CodePage(codePage).GetBytes($"id,city\n1,Oslo\n2,{city}\n"));

        Assert.Matches("line 3: .*--encoding", await RefusalAsync(() => LoadAsync(Open(path))));
        Assert.Equal($"1|Oslo; 2|{city}", (await LoadAsync(Open(path, With(new() { Encoding = name })))).Text);
    }

    [Fact]
    public async Task StrayByteAmongUtf8_IsRefused() =>
        Assert.Contains(
            "line 3: The byte 0xEB",
            await RefusalAsync(() => LoadAsync(Open(Save([.. "name\nZürich\nZo"u8, 0xEB, .. "\n"u8]))))
        );

    [Fact]
    public async Task CodePageShownOnlyByTheHeaderOrALateRow_IsRead()
    {
        var loaded = await LoadAsync(
            Open(Save(CodePage(1252).GetBytes($"id,größe\n{Repeat(ManyRows, row => $"{row},plain")}7,café 5 €\n")))
        );

        Assert.Equal(("id:long größe:string", "7|café 5 €"), (loaded.Columns, loaded.Rows[^1]));
        AssertNoticed("windows-1252");
    }

    [Fact]
    public async Task GzipAndZstd_AreRead()
    {
        using var gzip = new MemoryStream();
        using (var compressing = new GZipStream(gzip, CompressionLevel.Fastest))
        {
            compressing.Write([.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Clean)]);
        }

        using var zstd = new ZstdSharp.Compressor();
        Assert.Equal(Rows, (await LoadAsync(Open(Save(gzip.ToArray(), "csv.gz")))).Text);
        Assert.Equal(
            Rows,
            (await LoadAsync(Open(Save(zstd.Wrap(Encoding.UTF8.GetBytes(Clean)).ToArray(), "csv.zst")))).Text
        );
    }

    [Theory]
    [InlineData("a,A,,a_2,\n1,2,3,4,5\n", "a:long A_3:long column3:long a_2:long column5:long", "1|2|3|4|5")]
    [InlineData(",value\n0,x\n1,y\n", "column1:long value:string", "0|x; 1|y")]
    [InlineData("1,x\n2,y\n", "column1:long column2:string", "1|x; 2|y")]
    [InlineData("1,5;2,5\n3,5;4,5\n", "column1:double column2:double", "1.5|2.5; 3.5|4.5")]
    [InlineData("0,1,2\n5,6,7\n", "0:long 1:long 2:long", "5|6|7")]
    [InlineData("country,2020,2021\nNO,1.5,2.5\n", "country:string 2020:double 2021:double", "NO|1.5|2.5")]
    [InlineData("#id,colour\n1,#fff\n", "#id:long colour:string", "1|#fff")]
    [InlineData("colour,id\n#fff,1\n#000,2\n", "colour:string id:long", "#fff|1; #000|2")]
    [InlineData("Staff list\n\nname,city\nAda,Oslo\n", "name:string city:string", "Ada|Oslo")]
    [InlineData("name,\nAda,Oslo\nBo,Rome\n", "name:string column2:string", "Ada|Oslo; Bo|Rome")]
    [InlineData("id,tags\n1,a|b|c\n2,d|e|f\n", "id:long tags:string", "1|a|b|c; 2|d|e|f")]
    [InlineData("tags\na;b;c\nd;e;f\n", "tags:string", "a;b;c; d;e;f")]
    [InlineData("Name, first;age\nDoe, Jo;31\n", "Name, first:string age:long", "Doe, Jo|31")]
    [InlineData("id,size\n1,5\" disk\n2,plain\n3,7\" disk\n", "id:long size:string", "1|5\" disk; 2|plain; 3|7\" disk")]
    [InlineData("id\tline\n1\t\"Hi\" she said\n2\t\"Bye\n", "id:long line:string", "1|\"Hi\" she said; 2|\"Bye")]
    [InlineData("id,name\n", "id:string name:string", "")]
    public async Task TopOfTheFile_GivesTheColumns(string text, string columns, string rows)
    {
        var loaded = await CsvAsync(text);

        Assert.Equal((columns, rows), (loaded.Columns, loaded.Text));
    }

    [Fact]
    public async Task Options_OverrideEachGuess()
    {
        Assert.Equal("1;2", (await CsvAsync("a;b\n1;2\n", With(new() { Delimiter = ',', Header = true }))).Text);
        Assert.Equal("1|x y", (await CsvAsync("a b\n1 'x y'\n", With(new() { Delimiter = ' ', Quote = '\'' }))).Text);
        Assert.Equal("\"x|y\"", (await CsvAsync("a,b\n\"x,y\"\n", With(new() { Quote = '\0', Header = true }))).Text);
        Assert.Equal("1:long 2:long", (await CsvAsync("1,2\n3,4\n", With(new() { Header = true }))).Columns);
        Assert.Equal("a|b; c|d", (await CsvAsync("a,b\nc,d\n", With(new() { Header = false }))).Text);
        Assert.Equal("a:long b:long", (await CsvAsync("x,\"y\nz,w\na,b\n1,2\n", With(new() { SkipRows = 2 }))).Columns);
        Assert.Equal(
            "∅|∅; 5|-999; ∅|NA",
            (await CsvAsync("a,b\n-999,-999\n5,\"-999\"\n,NA\n", With(new() { NullValues = ["-999"] }))).Text
        );
        Assert.Equal("1| x ", (await CsvAsync("a,b\n 1 , x \n", With(new() { KeepSpaces = true }))).Text);
        Assert.Equal(
            "1|x|∅; 2|∅|∅; 3|y|4",
            (await CsvAsync("a,b,c\n1,x\n2\n3,y,4", With(new() { PadRows = true }))).Text
        );
        Assert.Equal("1.50|true", (await CsvAsync("a,b\n1.50,true\n", With(new() { AllStrings = true }))).Text);
        Assert.Empty(Notices);
    }

    [Fact]
    public void OptionThatMakesNoSense_IsRefused()
    {
        TextOptions[] wrong =
        [
            new() { Delimiter = '\n' },
            new() { Delimiter = '"' },
            new() { Quote = '„' },
            new() { Escape = '!' },
            new() { Comment = '"' },
            new() { DecimalMark = ';' },
            new() { SkipRows = -1 },
            new() { Encoding = "klingon" },
        ];

        Assert.All(wrong, options => Assert.Throws<InvalidOptionException>(() => Open(Save(Clean), With(options))));
    }

    [Fact]
    public async Task SeveralFiles_AreOneTable_WithColumnsMatchedByName()
    {
        Folder.Write("in/a.csv", "id,total,day\n1,2,01/02/2024\n");
        Folder.Write("in/b.csv", "");
        Folder.Write("in/c.tsv", "Day\tnote\tID\tTotal\n25/02/2024\tlate\t2\t2.5\n");

        var loaded = await LoadAsync(Open(Folder["in"]));

        Assert.Equal(
            ("id:long total:double day:date note:string", "1|2|2024-02-01|∅; 2|2.5|2024-02-25|late"),
            (loaded.Columns, loaded.Text)
        );
    }

    [Fact]
    public async Task PlainText_IsARowALine_BlankOnesToo()
    {
        var loaded = await LoadAsync(
            Open(Save("\uFEFF a,\"b \r\n\r\n007\rlast", "log"), new() { Format = FileFormat.Text })
        );

        Assert.Equal("value:string", loaded.Columns);
        Assert.Equal([" a,\"b ", "", "007", "last"], loaded.Rows);
    }

    private static string Dates(string first, string second, string third) =>
        Clean.Replace("2024-01-31", first).Replace("2024-02-01", second).Replace("2024-02-13", third);

    private static Encoding CodePage(int number) =>
        CodePagesEncodingProvider.Instance.GetEncoding(number) ?? Encoding.GetEncoding(number);
}
