using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using ParquetSharp;

namespace Orleans.Partitions.Formats.Tests.Parquet;

public sealed class ParquetInputTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task EveryTypeOfAnotherWriter_KeepsItsValues()
    {
        var path = _folder.Copy(
            "types.parquet",
            """
            SELECT * FROM (SELECT
                255::UTINYINT u8, 65535::USMALLINT u16, 4294967295::UINTEGER u32, 18446744073709551615::UBIGINT u64,
                -1.5::DECIMAL(4,1) d4, 123456789012.345::DECIMAL(15,3) d15,
                '-99999999999999999999999999999999.999999'::DECIMAL(38,6) d38,
                TIMESTAMP_MS '1969-12-31 23:59:59.999' ms, TIMESTAMP_NS '1969-12-31 23:59:59.999999' ns,
                TIMESTAMPTZ '2024-02-29 12:00:00+02' zoned, TIME '23:59:59.25' clock,
                UUID '00112233-4455-6677-8899-aabbccddeeff' id, '{"a": 1}'::JSON doc, 'b'::ENUM('a', 'b') choice,
                [{'when': TIMESTAMP_NS '2020-01-01', 'who': UUID 'ffeeddcc-4455-6677-8899-aabbccddeeff'}, NULL] events,
                MAP {1::UTINYINT: [7::UINTEGER]} lookup)
            UNION ALL BY NAME SELECT NULL u8
            """
        );

        var rows = InputFiles.Open(path);

        Assert.Equal(
            "u8:short, u16:integer, u32:long, u64:decimal(20,0), d4:decimal(4,1), d15:decimal(15,3), "
                + "d38:decimal(38,6), ms:timestamp_ntz, "
                + "ns:timestamp_ntz, zoned:timestamp, clock:string, id:string, doc:string, choice:string, "
                + "events:array<struct<when:timestamp_ntz,who:string>>, lookup:map<short,array<long>>",
            rows.Schema.Describe()
        );
        Duck.AssertSameRows(
            $"SELECT COLUMNS(*)::VARCHAR FROM {Duck.Files(path)}",
            $"SELECT COLUMNS(*)::VARCHAR FROM {await _folder.ForDuckAsync(rows)}"
        );
    }

    [Theory]
    [InlineData("snappy")]
    [InlineData("gzip")]
    [InlineData("zstd")]
    [InlineData("brotli")]
    [InlineData("lz4_raw")]
    [InlineData("uncompressed")]
    public async Task ManyRowGroups_ComeInOrder_UnderEveryCodec(string codec)
    {
        var path = _folder.Copy(
            "rows.parquet",
            "SELECT range id, 'k' || range % 7 k FROM range(20000)",
            $"FORMAT parquet, ROW_GROUP_SIZE 2048, COMPRESSION {codec}"
        );

        var rows = InputFiles.Open(path);

        Assert.Equal((20_000, 10), (rows.RowCount, rows.Splits.Count));
        Assert.Equal(
            Enumerable.Range(0, 20_000).Select(id => $"{id} k{id % 7}"),
            (await Batches.RowsAsync(rows)).Select(row => $"{row[0]} {row[1]}")
        );
    }

    [Fact]
    public async Task Projection_GivesTheColumnsAskedFor_WithDictionariesOnlyWhereTheyPay()
    {
        var path = _folder.Copy(
            "rows.parquet",
            "SELECT range id, {'a': 1, 'b': 2} s, 'k' || range % 3 k, md5(range::VARCHAR) wide FROM range(5000)"
        );

        using var batch = await InputFiles
            .Open(path)
            .ScanAsync(new ScanOptions { Columns = [3, 2, 0, 2], KeepDictionaries = true }, default)
            .FirstAsync();

        Assert.Equal(
            [typeof(StringArray), typeof(DictionaryArray), typeof(Int64Array), typeof(DictionaryArray)],
            batch.Arrays.Select(array => array.GetType())
        );
        Assert.Equal(["c4ca4238a0b923820dcc509a6f75849b", "k1", 1L, "k1"], Batches.Rows(batch)[1]);
        Assert.Equal(5000, await InputFiles.Open(path).DrainAsync(new ScanOptions { Columns = [] }));
    }

    [Fact]
    public async Task HugeRowGroupOfRepeatedText_ComesInSmallBatches()
    {
        var path = _folder.Copy("rows.parquet", "SELECT repeat('x', 4000) padding FROM range(30000)");
        var sizes = new List<long>();

        await foreach (var batch in InputFiles.Open(path).ReadAsync())
        {
            sizes.Add(Arrays.Bytes(batch));
            batch.Dispose();
        }

        Assert.InRange(new FileInfo(path).Length, 0, 100_000);
        Assert.Equal(30_000 * 4004, sizes.Sum());
        Assert.InRange(sizes.Max(), 1, 16 << 20);
    }

    [Fact]
    public async Task Nanoseconds_AreRefusedByName_UnlessTruncatedOrRejected()
    {
        var path = _folder.Copy(
            "rows.parquet",
            "FROM (VALUES (1, TIMESTAMP_NS '2020-01-01'), "
                + "(2, TIMESTAMP_NS '1969-12-31 23:59:59.999999999')) t(id, seen)"
        );

        var refusal = await Fixtures.RefusalAsync(() => InputFiles.Open(path));
        var truncated = await Batches.RowsAsync(InputFiles.Open(path, new() { TruncateNanoseconds = true }));
        var sifted = InputFiles.Open(path, new() { RejectTo = _folder["bad.jsonl"] });
        var kept = await sifted.DrainAsync(new ScanOptions { Columns = [0] });
        await sifted.CompleteAsync(default);

        Assert.Matches("rows.parquet, row 2, column 'seen'.*--truncate-nanos", refusal);
        Assert.Equal(DateTime.UnixEpoch.AddMicroseconds(-1), truncated[1][1]);
        Assert.Equal(1, kept);
        Assert.Equal(
            [
                [path, 2L, """{"id":"2"}"""],
            ],
            Duck.Query(
                $"SELECT file, line, \"row\" FROM read_json({Duck.Quote(_folder["bad.jsonl"])}) "
                    + "WHERE reason LIKE '%seen%'"
            )
        );
    }

    [Fact]
    public async Task Int96WithNanoseconds_IsRefusedByName_UnlessTruncated()
    {
        const int EpochJulianDay = 2_440_588;
        using var node = new ParquetSharp.Schema.PrimitiveNode(
            "seen",
            Repetition.Required,
            LogicalType.None(),
            PhysicalType.Int96
        );
        using var root = new ParquetSharp.Schema.GroupNode("schema", Repetition.Required, [node]);
        using var properties = WriterProperties.GetDefaultWriterProperties();
        using (var file = new ParquetFileWriter(_folder["old.parquet"], root, properties))
        {
            using var group = file.AppendRowGroup();
            ((ColumnWriter<Int96>)group.NextColumn()).WriteBatch([new Int96(2001, 0, EpochJulianDay)]);
            file.Close();
        }

        Assert.Matches(
            "column 'seen'.*--truncate-nanos",
            await Fixtures.RefusalAsync(() => InputFiles.Open(_folder["old.parquet"]))
        );
        Assert.Equal(
            [
                [DateTimeOffset.UnixEpoch.AddMicroseconds(2)],
            ],
            await Batches.RowsAsync(InputFiles.Open(_folder["old.parquet"], new() { TruncateNanoseconds = true }))
        );
    }

    [Fact]
    public async Task TextThatIsNotUtf8_IsRefusedByRow_OrKeptAsBinary()
    {
        using (var file = new ParquetFileWriter(_folder["latin.parquet"], [new Column<string>("name")]))
        {
            using var group = file.AppendRowGroup();
            Write((ColumnWriter<ByteArray>)group.NextColumn());
            file.Close();
        }

        var rows = InputFiles.Open(_folder["latin.parquet"]);
        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            rows.DrainAsync(new ScanOptions { KeepDictionaries = true })
        );

        Assert.Contains("row 2, column 'name': the text is not UTF-8", error.Message);
        Assert.Equal(
            [
                [new byte[] { 0x61 }],
                [new byte[] { 0xE9 }],
            ],
            await Batches.RowsAsync(InputFiles.Open(_folder["latin.parquet"], new() { Schema = "name:binary" }))
        );

        static unsafe void Write(ColumnWriter<ByteArray> column)
        {
            var bytes = stackalloc byte[] { 0x61, 0xE9 };
            column.WriteBatch(2, [1, 1], [], [new ByteArray((nint)bytes, 1), new ByteArray((nint)(bytes + 1), 1)]);
        }
    }

    [Fact]
    public async Task Interval_IsRefusedByName() =>
        Assert.Contains(
            "rows.parquet: Column 'wait' is of type interval",
            await Fixtures.RefusalAsync(() =>
                InputFiles.Open(_folder.Copy("rows.parquet", "SELECT INTERVAL 1 DAY wait"))
            )
        );

    [Fact]
    public async Task SchemaDeepEnoughToOverflowTheStack_IsRefusedByName()
    {
        // No writer can make this, so the footer is spelt out: a root, 199,998 groups called a, and an integer.
        byte[] root = [0x15, 2, 0x19, 0xFC, 0xC0, 0x9A, 0x0C, 0x48, 1, (byte)'r', 0x15, 2, 0];
        byte[] group = [0x35, 2, 0x18, 1, (byte)'a', 0x15, 2, 0];
        byte[] integer = [0x15, 2, 0x25, 2, 0x18, 1, (byte)'x', 0];
        byte[] noRows = [0x16, 0, 0x19, 0x0C, 0];
        var groups = Enumerable.Repeat(group, 199_998).SelectMany(bytes => bytes);
        byte[] footer = [.. root, .. groups, .. integer, .. noRows];
        var path = _folder.Write(
            "deep.parquet",
            [.. "PAR1"u8, .. footer, .. BitConverter.GetBytes(footer.Length), .. "PAR1"u8]
        );

        Assert.Contains(
            "Column 'a' is nested more than 32 deep",
            await Fixtures.RefusalAsync(() => InputFiles.Open(path))
        );
    }

    [Fact]
    public async Task ListsNestedToTheLimit_AreRead()
    {
        var deep = Batches.Column(new[] { 7 });
        for (var level = 0; level < Limits.Nesting; level++)
        {
            deep = new ListArray(
                DeltaTypes.List(deep.Data.DataType),
                1,
                new ArrowBuffer.Builder<int>().Append(0).Append(1).Build(),
                deep,
                ArrowBuffer.Empty
            );
        }

        await OutputFiles.WriteAsync(RowSource.From(Batches.Of(("deep", deep))), _folder["deep.parquet"]);

        var value = Assert.Single(Assert.Single(await Batches.RowsAsync(InputFiles.Open(_folder["deep.parquet"]))));
        Assert.Equal(
            7,
            Enumerable.Range(0, Limits.Nesting).Aggregate(value, (list, _) => Assert.Single((object[])list))
        );
    }

    [Fact]
    public async Task FilesWithDifferentColumns_ShareOneSchema_OrAreRefusedByName()
    {
        _folder.Copy("in/1.parquet", "SELECT 1::INT id, 'x' AS Name, {'a': 1::SMALLINT} s");
        _folder.Copy("in/2.parquet", "SELECT {'b': 'y', 'a': 2::INT} s, 5000000000 ID, 0.5::FLOAT extra");
        var clash = _folder.Copy("clash.parquet", "SELECT 'one' id");

        var rows = InputFiles.Open(_folder["in"]);

        Assert.Equal("id:long, Name:string, s:struct<a:integer,b:string>, extra:float", rows.Schema.Describe());
        Assert.Equal(
            [
                [1L, "x", new object[] { 1, null }, null],
                [5_000_000_000L, null, new object[] { 2, "y" }, 0.5f],
            ],
            await Batches.RowsAsync(rows)
        );
        Assert.Matches(
            "'id' is long in .*2.parquet but string in .*clash.parquet",
            await Fixtures.RefusalAsync(() => InputFiles.Open([_folder["in"], clash]))
        );
        Assert.Equal(
            ["1", "5000000000", "one"],
            (await Batches.RowsAsync(InputFiles.Open([_folder["in"], clash], new() { Schema = "id:string" }))).Select(
                row => row[0]
            )
        );
    }

    [Fact]
    public async Task Append_NeedsADeclaredTypeToNarrow_AndThenChecksEachValue()
    {
        var table = Batches.Of(("note", new[] { "" }), ("id", new[] { 1 })).Schema;
        var small = _folder.Copy("small.parquet", "SELECT 7::BIGINT id");
        var large = _folder.Copy("large.parquet", "SELECT 5000000000 id");
        var declared = new InputOptions { Schema = "ID:integer" };

        Assert.Contains(
            "--schema 'id:integer'",
            await Fixtures.RefusalAsync(() => InputFiles.Open(small).Bind(table, mergeSchema: false))
        );
        Assert.Equal(
            [
                [null, 7],
            ],
            await Batches.RowsAsync(InputFiles.Open(small, declared).Bind(table, mergeSchema: false))
        );
        Assert.Contains(
            "row 1, column 'id': '5000000000'",
            await Fixtures.RefusalAsync(() => InputFiles.Open(large, declared).Bind(table, mergeSchema: false))
        );
    }

    [Fact]
    public void Bounds_ComeFromAllFooters_OnlyForNumbers()
    {
        _folder.Copy(
            "in/1.parquet",
            "SELECT range / 2 x, 'a' s FROM range(5000)",
            "FORMAT parquet, ROW_GROUP_SIZE 2048"
        );
        _folder.Copy("in/2.parquet", "SELECT -0.25::FLOAT x, 1 only_here");

        var rows = InputFiles.Open(_folder["in"]);

        Assert.Equal([(-0.25, 2499.5), null, null], Enumerable.Range(0, 3).Select(rows.ExactBounds));
    }

    [Fact]
    public async Task FileCutShort_IsRefusedByName()
    {
        var whole = File.ReadAllBytes(_folder.Copy("whole.parquet", "FROM range(1000)"));

        Assert.Matches(
            "cut.parquet cannot be read as Parquet: .*cut short",
            await Fixtures.RefusalAsync(() => InputFiles.Open(_folder.Write("cut.parquet", whole[..^20])))
        );
    }

    [Fact]
    public async Task ReaderThatStopsEarly_ClosesItsFiles()
    {
        var path = _folder.Copy("rows.parquet", "FROM range(50000)", "FORMAT parquet, ROW_GROUP_SIZE 2048");

        using var first = await InputFiles.Open([path, path]).ReadAsync().FirstAsync();

        using var exclusive = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None);
        Assert.Equal(2047L, Batches.Value(first.Column(0), 2047));
    }
}
