using System.Text;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Formats.Tests.Text;

public sealed class WriterTests : TextTest
{
    private const string EveryType = """
        SELECT * FROM (VALUES
            (true, 1::TINYINT, 2::SMALLINT, 3, -9223372036854775807, 0.1::FLOAT, 1e300,
                1234567890123456789012345678.9012345678::DECIMAL(38,10), 'é"\', '\x00\xFF'::BLOB,
                DATE '0001-01-01', TIMESTAMPTZ '1969-12-31 23:59:59.999999Z', TIMESTAMP '9999-12-31 23:59:59',
                [1.5::DOUBLE, NULL, 'nan'], {'a': 'x,y', 'b': [DATE '2024-01-31']}, MAP {1: 'a', 2: NULL}),
            (NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
            (false, -128, 0, 0, 0, '-inf', 2, -0.5, '', ''::BLOB, DATE '2024-02-29',
                TIMESTAMPTZ '2024-01-31 10:00:00Z', TIMESTAMP '2024-01-31', [], {'a': NULL, 'b': NULL}, MAP {}))
        """;

    [Theory]
    [InlineData(FileFormat.Csv, "csv")]
    [InlineData(FileFormat.Tsv, "tsv")]
    [InlineData(FileFormat.JsonLines, "jsonl")]
    [InlineData(FileFormat.Json, "json")]
    public async Task EveryType_AppendsBackUnchanged(FileFormat format, string extension)
    {
        Duck.Execute($"COPY ({EveryType}) TO {Duck.Quote(Folder["all.parquet"])}");
        var table = Open(Folder["all.parquet"]);

        await OutputFiles.WriteAsync(
            Open(Save(await WriteAsync(table, format), extension)).Bind(table.Schema, mergeSchema: false),
            Folder["back.parquet"]
        );

        Duck.AssertSameRows(Duck.Files(Folder["all.parquet"]), Duck.Files(Folder["back.parquet"]));
    }

    [Fact]
    public async Task SliceOfABatch_WritesItsOwnRows()
    {
        Duck.Execute($"COPY ({EveryType}) TO {Duck.Quote(Folder["all.parquet"])}");
        var whole = Encoding.UTF8.GetString(await WriteAsync(Open(Folder["all.parquet"]), FileFormat.JsonLines));
        using var batch = await Open(Folder["all.parquet"]).ReadAsync().FirstAsync();

        var last = Encoding.UTF8.GetString(
            await WriteAsync(RowSource.From(Arrays.View(batch, 2, 1)), FileFormat.JsonLines)
        );

        Assert.Equal(whole.Split('\n')[2] + "\n", last);
    }

    [Theory]
    [InlineData("", null, " ", "NULL", @"\N", " x ", "a,b", "\"", "a\r\nb", "#1", "a;b")]
    [InlineData("1.50", "2", null)]
    [InlineData("007", "1e5")]
    [InlineData("yes", "no", "NA")]
    [InlineData("01/02/2024", "2024-01-31")]
    public async Task Strings_ReadBackAsTheSameStrings_HereAndInDuckDb(params string?[] values)
    {
        var batch = Batches.Of(("id", values.Select((_, row) => (long)row).ToArray()), ("v", values));
        var path = Save(await WriteAsync(RowSource.From(batch), FileFormat.Csv));

        Assert.Equal(Batches.Rows(batch), await Batches.RowsAsync(Open(path)));
        Assert.Equal(
            Batches.Rows(batch),
            Duck.Query(
                $"FROM read_csv({Duck.Quote(path)}, header = true, types = {{'v': 'VARCHAR'}}, "
                    + "allow_quoted_nulls = false, quote = '\"', escape = '\"')"
            )
        );
    }

    [Theory]
    [InlineData("v", null, "", "a;b", null)]
    [InlineData("sep=;", "x")]
    [InlineData("# of items", "x")]
    [InlineData("a|b", "x|y")]
    public async Task LoneColumn_ReadsBack(string name, params string?[] values)
    {
        var batch = Batches.Of((name, values));

        var source = Open(Save(await WriteAsync(RowSource.From(batch), FileFormat.Csv)));

        Assert.Equal(name, Assert.Single(source.Schema.FieldsList).Name);
        Assert.Equal(Batches.Rows(batch), await Batches.RowsAsync(source));
    }

    [Fact]
    public async Task NumbersAsNames_AndWholeDoubles_ReadBack()
    {
        var batch = Batches.Of(("5", new long[] { 1 }), ("6", new[] { 2.0 }));

        Assert.Equal(
            "5:long 6:double",
            (await LoadAsync(Open(Save(await WriteAsync(RowSource.From(batch), FileFormat.Csv))))).Columns
        );
    }

    [Theory]
    [InlineData("=1+1", "\"'=1+1\"")]
    [InlineData(" @SUM(A1)", "\"' @SUM(A1)\"")]
    [InlineData("\t-2", "\"'\t-2\"")]
    [InlineData("+cmd|' /C calc'!A0", "\"'+cmd|' /C calc'!A0\"")]
    [InlineData("007", "\"'007\"")]
    [InlineData("SEPT2", "\"'SEPT2\"")]
    [InlineData("1/2", "\"'1/2\"")]
    [InlineData("true", "\"'true\"")]
    [InlineData("12 Main St", "12 Main St")]
    [InlineData("東京", "東京")]
    public async Task Spreadsheet_GetsTextAsText(string value, string written)
    {
        var batch = Batches.Of(
            ("=name", new[] { value }),
            ("small", new long[] { -5 }),
            ("large", new[] { 1234567890123456789 })
        );

        var text = Encoding.UTF8.GetString(await WriteAsync(RowSource.From(batch), FileFormat.Csv, spreadsheet: true));

        Assert.Equal($"\uFEFF\"'=name\",small,large\r\n{written},-5,'1234567890123456789\r\n", text);
    }

    [Fact]
    public async Task NoRows_StillMakeAWholeFile()
    {
        var empty = RowSource.From(Batches.Of(("id", Array.Empty<long>())));

        Assert.Equal("id\n"u8.ToArray(), await WriteAsync(empty, FileFormat.Csv));
        Assert.Equal("[]\n"u8.ToArray(), await WriteAsync(empty, FileFormat.Json));
    }

    [Fact]
    public async Task PlainText_TakesOneColumnWithoutLineBreaks()
    {
        Assert.Equal(
            "a,\"b\n\n"u8.ToArray(),
            await WriteAsync(RowSource.From(Batches.Of(("v", new[] { "a,\"b", null }))), FileFormat.Text)
        );
        Assert.Contains(
            "Row 2",
            await RefusalAsync(() =>
                WriteAsync(RowSource.From(Batches.Of(("v", new[] { "a", "b\nc" }))), FileFormat.Text)
            )
        );
        await Assert.ThrowsAsync<InvalidOptionException>(() =>
            WriteAsync(RowSource.From(Batches.Of(("a", new[] { 1 }), ("b", new[] { 1 }))), FileFormat.Text)
        );
    }
}
