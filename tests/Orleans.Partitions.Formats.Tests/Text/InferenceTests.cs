using System.Globalization;

namespace Orleans.Partitions.Formats.Tests.Text;

public sealed class InferenceTests : TextTest
{
    [Theory]
    [InlineData("007_07_7", "string", "007_07_7")]
    [InlineData("0_-5_9223372036854775807_-9223372036854775808", "long", null)]
    [InlineData("1_9223372036854775808", "decimal(38,0)", null)]
    [InlineData("1_123456789012345678901234567890123456789", "string", null)]
    [InlineData("+4930123456_+4420123456", "string", null)]
    [InlineData("123 456 789_(1)", "string", null)]
    [InlineData("+1.5_2_.5_1e3", "double", "1.5_2_0.5_1000")]
    [InlineData("0.30000000000000004_1.000000000000000056e-01_5e-324", "double", "0.30000000000000004_0.1_5E-324")]
    [InlineData("1_NaN_-inf", "double", "1_NaN_-Infinity")]
    [InlineData("Nan_INF", "string", null)]
    [InlineData("0.5_9007199254740993", "decimal(38,1)", "0.5_9007199254740993.0")]
    [InlineData("12345678901234567.89_1", "decimal(38,2)", "12345678901234567.89_1.00")]
    [InlineData("0.12345678901234567891", "decimal(38,20)", null)]
    [InlineData("1.5_12e345", "string", null)]
    [InlineData("01.5_2.5", "string", null)]
    [InlineData("1.5_2,5", "string", null)]
    [InlineData("1.234_5.678", "double", null)]
    [InlineData("1,234_1,234,567_12,34,567", "long", "1234_1234567_1234567")]
    [InlineData("1.234_2,5", "double", "1234_2.5")]
    [InlineData("192.168.100.200_172.160.100.100", "string", null)]
    [InlineData("2024.1.3_2023.2.1", "string", null)]
    [InlineData("$5_10%", "string", null)]
    [InlineData("TRUE_false_NULL", "boolean", "true_false_∅")]
    [InlineData("Yes_no", "boolean", "true_false")]
    [InlineData("t_f", "boolean", "true_false")]
    [InlineData("NO_NO", "string", null)]
    [InlineData("NA_NO_SE", "string", null)]
    [InlineData("NA_None", "string", null)]
    [InlineData("1_true", "string", null)]
    [InlineData("2024-02-29_0001-01-01_9999-12-31", "date", null)]
    [InlineData("2024-02-29_2023-02-29", "string", null)]
    [InlineData("01/01/2024_02/02/2024", "date", "2024-01-01_2024-02-02")]
    [InlineData("13/01/2024_01/13/2024", "string", null)]
    [InlineData("31/01/24_13/02/24", "string", null)]
    [InlineData(
        "2024-01-31_2024-01-31 08:05_2024-01-31T08:05:09.25",
        "timestamp_ntz",
        "2024-01-31T00:00:00_2024-01-31T08:05:00_2024-01-31T08:05:09.25"
    )]
    [InlineData("1/31/2024 12:05 AM_1/31/2024 1:05:09 pm", "timestamp_ntz", "2024-01-31T00:05:00_2024-01-31T13:05:09")]
    [InlineData(
        "1969-12-31T23:59:59.999999Z_1970-01-01 05:30:00+05:30",
        "timestamp",
        "1969-12-31T23:59:59.999999Z_1970-01-01T00:00:00Z"
    )]
    [InlineData(
        "2024-01-31 23:00:00-0100_Wed, 31 Jan 2024 10:00:00 GMT",
        "timestamp",
        "2024-02-01T00:00:00Z_2024-01-31T10:00:00Z"
    )]
    [InlineData("2024-01-31T10:00:00.123456000", "timestamp_ntz", "2024-01-31T10:00:00.123456")]
    [InlineData("2024-01-31T10:00:00Z_2024-01-31T10:00:00", "string", null)]
    [InlineData("2024-01-31 24:00:00_2024-01-31 10:00:00", "string", null)]
    public async Task Column_TakesThePlainestTypeThatChangesNoValue(string values, string type, string? read)
    {
        var loaded = await ColumnAsync(values.Split('_'));

        Assert.Equal(
            ($"id:long v:{type}", read ?? values),
            (loaded.Columns, string.Join('_', loaded.Rows.Select(row => row[2..])))
        );
    }

    [Theory]
    [InlineData("id,day\n1,01/02/2024\n", "'01/02/2024'.*line 2.*--date-order")]
    [InlineData("id;total\n1;5\n2;1.234\n", "'1.234'.*line 3.*--decimal")]
    [InlineData("id\ttotal\n1\t1,234\n", "'1,234'.*line 2.*--decimal")]
    [InlineData("id,at\n1,2024-01-31T10:00:00.123456789\n", "'at'.*line 2.*--truncate-nanos")]
    public async Task AmbiguousColumn_IsRefused_NamingValueLineAndFlag(string text, string message) =>
        Assert.Matches(message, await RefusalAsync(() => CsvAsync(text)));

    [Fact]
    public async Task DeclaredName_MayBeQuotedAsInAnyList() =>
        Assert.Equal(
            "1.50|2.50",
            (
                await CsvAsync(
                    "\"x,y\",a:b\n1.5,2.5\n",
                    new() { Schema = "\"x,y\":decimal(3,2), \"a:b\":decimal(3,2)" }
                )
            ).Text
        );

    [Fact]
    public async Task Ambiguity_IsSettledByAFlag_OrByAnotherColumn()
    {
        Assert.Equal(
            "2024-02-01; 1999-02-01",
            (await CsvAsync("day\n01/02/2024\n1/2/99\n", With(new() { DateOrder = DateOrder.DayFirst }))).Text
        );
        Assert.Equal(
            "2024-01-02",
            (await CsvAsync("day\n01/02/2024\n", With(new() { DateOrder = DateOrder.MonthFirst }))).Text
        );
        Assert.Equal("01/02/2024", (await CsvAsync("day\n01/02/2024\n", new() { Schema = "DAY:string" })).Text);
        Assert.Equal("1|1234", (await CsvAsync("id;total\n1;1.234\n", With(new() { DecimalMark = ',' }))).Text);
        Assert.Equal("1|1.234", (await CsvAsync("id;total\n1;1.234\n", With(new() { DecimalMark = '.' }))).Text);
        Assert.Equal("0.5|1234", (await CsvAsync("rate;total\n0,5;1.234\n")).Text);
        Assert.Equal("0.5|1,2", (await CsvAsync("rate,ids\n0.5,\"1,2\"\n")).Text);
        Assert.Equal(
            "1969-12-31T23:59:59.999999",
            (await CsvAsync("at\n1969-12-31T23:59:59.999999999\n", new() { TruncateNanoseconds = true })).Text
        );
        Assert.Contains(
            "'13/01/2024'",
            await RefusalAsync(() => CsvAsync("day\n13/01/2024\n", With(new() { DateOrder = DateOrder.MonthFirst })))
        );
    }

    [Theory]
    [InlineData("1", "2.5", "double", "1", "2.5")]
    [InlineData("1", "007", "string", "1", "007")]
    [InlineData("1", "99999999999999999999", "decimal(38,0)", "1", "99999999999999999999")]
    [InlineData("1.50", "n.a.", "string", "1.50", "n.a.")]
    [InlineData("1.234", "2,5", "double", "1234", "2.5")]
    [InlineData("true", "1", "string", "true", "1")]
    [InlineData("2024-01-31", "2024-01-31 08:00:00", "timestamp_ntz", "2024-01-31T00:00:00", "2024-01-31T08:00:00")]
    [InlineData("", "5", "long", "∅", "5")]
    public async Task LateValue_WidensTheColumn_AsIfItHadComeFirst(
        string early,
        string late,
        string type,
        string earlyRead,
        string lateRead
    )
    {
        var loaded = await ColumnAsync([.. Enumerable.Repeat(early, 50_000), late]);

        Assert.Equal(
            ($"id:long v:{type}", $"1|{earlyRead}", $"1|{lateRead}", 1),
            (loaded.Columns, loaded.Rows[0], loaded.Rows[^1], loaded.Restarts)
        );
        Assert.Equal(50_001, loaded.Rows.Length);
    }

    [Theory]
    [InlineData("", "a remark", "∅")]
    [InlineData("1", "NULL", "1")]
    [InlineData("01/02/2024", "13/02/2024", "2024-02-01")]
    public async Task LateValue_ThatNeedsNoOtherType_CostsNoRestart(string early, string late, string earlyRead)
    {
        var loaded = await ColumnAsync([.. Enumerable.Repeat(early, 50_000), late]);

        Assert.Equal(($"1|{earlyRead}", 0), (loaded.Rows[0], loaded.Restarts));
    }

    [Theory]
    [InlineData("", "5", "no value in the first rows")]
    [InlineData("1,234.5", "free", "numbers read as")]
    [InlineData("yes_no", "maybe", "read as booleans")]
    public async Task GuessFromTheStart_IsReportedOnlyIfItHoldsToTheEnd(string early, string late, string guess)
    {
        var start = Enumerable.Repeat(early.Split('_'), 50_000).SelectMany(values => values).ToArray();

        await ColumnAsync([.. start, late]);
        Assert.DoesNotContain(Notices, notice => notice.Contains(guess, StringComparison.Ordinal));

        await ColumnAsync(start);
        AssertNoticed(guess);
    }

    [Fact]
    public async Task InferFromAllRows_SettlesTheSchemaBeforeAnyRowIsRead()
    {
        var loaded = await CsvAsync($"v\n{Repeat(ManyRows, _ => "1")}2.5\n", With(new() { InferFromAllRows = true }));

        Assert.Equal(("v:double", 0), (loaded.Columns, loaded.Restarts));
    }

    [Fact]
    public async Task FewValuesThatSpoilAColumn_AreReported()
    {
        await CsvAsync("id,total\n1,5\n2,6\n3,7\nnone yet,8\n");

        Assert.Matches("Column 'id': kept as text because of 'none yet' .*line 5", Assert.Single(Notices));
    }

    [Fact]
    public async Task NumbersThatStayText_AreReported_AndProseIsNot()
    {
        await CsvAsync("price,share,name\n€5,10%,Ada\n\"-$1,200.50\",2.5 %,3 wishes\n");
        await JsonAsync("""{"count":"12"}""");

        Assert.Equal(["'price'", "'share'", "'count'"], Notices.Select(notice => notice.Split(' ', ':')[1]));
    }

    [Fact]
    public async Task DeclaredTypes_Convert_AndCheckEachValue()
    {
        var options = new InputOptions
        {
            Schema = "a:integer,b:decimal(5,2),c:boolean,d:timestamp,e:float,f:binary,g:byte",
        };

        var loaded = await CsvAsync("a,b,c,d,e,f,g\n007,1.5,Y,2024-01-31 10:00,3.14159265358979,AP8=,-128\n", options);

        Assert.Equal("7|1.50|true|2024-01-31T10:00:00Z|3.1415927|0x00ff|-128", loaded.Text);
        Assert.Contains(
            "'1.005'",
            await RefusalAsync(() => CsvAsync("b\n1.005\n", new() { Schema = "b:decimal(5,2)" }))
        );
        Assert.Contains("'1000'", await RefusalAsync(() => CsvAsync("b\n1000\n", new() { Schema = "b:decimal(5,2)" })));
        Assert.Contains("'128'", await RefusalAsync(() => CsvAsync("g\n128\n", new() { Schema = "g:byte" })));
    }

    [Fact]
    public async Task MachineLocale_ChangesNothing()
    {
        var odd = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (
            odd.NumberFormat.NumberDecimalSeparator,
            odd.NumberFormat.NumberGroupSeparator,
            odd.NumberFormat.NegativeSign,
            odd.DateTimeFormat.TimeSeparator
        ) = (",", ".", "~", ".");
        CultureInfo.CurrentCulture = odd;
        const string Text = "a,b,c\n-1.5E-07,0.30000000000000004,2024-01-31T10:00:00Z\n";

        Assert.Equal(Text, System.Text.Encoding.UTF8.GetString(await WriteAsync(Open(Save(Text)), FileFormat.Csv)));
    }

    private Task<Loaded> ColumnAsync(string[] values) =>
        LoadAsync(Open(Save("id\tv\n" + Repeat(values.Length, row => $"1\t{values[row]}"), "tsv")));
}
