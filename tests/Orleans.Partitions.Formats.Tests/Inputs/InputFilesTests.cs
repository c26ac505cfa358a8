using System.IO.Compression;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Formats.Tests.Inputs;

public sealed class InputFilesTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly List<string> _notices = [];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("in", "1 2 3 4")]
    [InlineData("in/", "1 2 3 4")]
    [InlineData("in/*.csv", "1 2")]
    [InlineData("in/?.csv", "1")]
    [InlineData("in/[!a-c]*/*.csv", "3")]
    [InlineData("in/**/*.csv", "1 2 3 4")]
    [InlineData("in/**", "1 2 3 4")]
    [InlineData("i*/sub", "3 4")]
    [InlineData("in/_*.csv", "8")]
    [InlineData("in/.hidden.csv", "9")]
    [InlineData("in/b[1].csv", "2")]
    public async Task Paths_FindFilesInOrder_PassingOverHiddenOnes(string path, string expected)
    {
        foreach (
            var (name, id) in new[]
            {
                ("sub/deep/d", 4),
                ("b[1]", 2),
                ("a", 1),
                ("sub/c", 3),
                ("_skip", 8),
                (".hidden", 9),
                ("_temp/e", 7),
            }
        )
        {
            _folder.Write($"in/{name}.csv", $"id\n{id}\n");
        }

        Assert.Equal(expected, string.Join(' ', (await ReadAsync(_folder[path])).Select(row => row[0])));
    }

    [Theory]
    [InlineData("ordres.csv", "Did you mean '.*orders.csv'")]
    [InlineData("*.parquet", "No file matches")]
    [InlineData("empty", "has no files to read")]
    [InlineData("book.xlsx", "Excel workbook")]
    [InlineData("mixed", "is Csv but .* is JsonLines")]
    [InlineData("table", "is a Delta table")]
    [InlineData("table/data", "is a Delta table")]
    [InlineData("t*/*/*.csv", "is a Delta table")]
    [InlineData("loop", "leads back to a folder")]
    public async Task WhatCannotBeRead_IsRefusedWithItsCause(string path, string message)
    {
        foreach (
            var name in new[]
            {
                "orders.csv",
                "empty/_SUCCESS",
                "mixed/a.csv",
                "mixed/b.jsonl",
                "table/_delta_log/0.json",
                "table/data/a.csv",
                "loop/a.csv",
            }
        )
        {
            _folder.Write(name, "id\n1\n");
        }

        _folder.Write("book.xlsx", [0x50, 0x4B, 3, 4, 0, 0]);
        Directory.CreateSymbolicLink(_folder["loop/again"], _folder["loop"]);

        Assert.Matches(message, await Fixtures.RefusalAsync(() => InputFiles.Open(_folder[path])));
    }

    [Fact]
    public async Task NotesBesideData_AreSkippedAloud()
    {
        _folder.Write("in/README.md", "# Orders\n");
        _folder.Write("in/orders.csv", "id\n1\n");

        Assert.Equal(
            [
                [1L],
            ],
            await ReadAsync(_folder["in"])
        );
        Assert.Contains("README.md", Assert.Single(_notices));
    }

    [Theory]
    [InlineData("csv", "none")]
    [InlineData("csv", "gzip")]
    [InlineData("json", "none")]
    [InlineData("json", "zstd")]
    [InlineData("parquet", "zstd")]
    public async Task StandardInput_IsKnownByItsBytes_AndCanBeReadTwice(string format, string compression)
    {
        var bytes = File.ReadAllBytes(
            _folder.Copy("rows", "SELECT 7::BIGINT id, 'é' word", $"FORMAT {format}, COMPRESSION {compression}")
        );

        var rows = InputFiles.Open(
            "-",
            new() { StandardInput = new MemoryStream(format == "parquet" ? Gzip(bytes) : bytes) }
        );

        Assert.Equal(
            [
                [7L, "é"],
            ],
            await Batches.RowsAsync(rows)
        );
        Assert.Equal(
            [
                [7L, "é"],
            ],
            await Batches.RowsAsync(rows)
        );
    }

    [Fact]
    public async Task TextThatStartsLikeParquet_IsText() =>
        Assert.Equal(
            [
                [1L, 2L],
            ],
            await ReadAsync(_folder.Write("golf", "PAR1,PAR2\n1,2\n"))
        );

    [Fact]
    public async Task GzipMembersEndToEnd_AreOneFile() =>
        Assert.Equal(
            [
                [1L],
                [2L],
            ],
            await ReadAsync(_folder.Write("rows.csv.gz", [.. Gzip("id\n1\n"u8.ToArray()), .. Gzip("2\n"u8.ToArray())]))
        );

    [Theory]
    [InlineData("gzip")]
    [InlineData("zstd")]
    public async Task CompressedFileCutAnywhere_IsRefused(string compression)
    {
        var whole = File.ReadAllBytes(
            _folder.Copy("whole.csv", "FROM range(2000) t(id)", $"FORMAT csv, COMPRESSION {compression}")
        );

        foreach (
            var length in Enumerable
                .Range(1, 12)
                .Select(lost => whole.Length - lost)
                .Append(whole.Length / 2)
                .Append(12)
        )
        {
            Assert.Contains(
                "cut.csv is cut short",
                await Fixtures.RefusalAsync(() => InputFiles.Open(_folder.Write("cut.csv", whole[..length])))
            );
        }
    }

    [Fact]
    public async Task RejectedRows_AreWrittenOnlyOnCompletion_OnceHoweverOftenRead()
    {
        var options = new InputOptions
        {
            Schema = "id:long",
            RejectTo = _folder["bad.csv"],
            Notice = _notices.Add,
        };
        var rows = InputFiles.Open(_folder.Write("rows.csv", "id,word\n1,a\nx,b\n3,c\n"), options);

        Assert.Equal((2, 2), (await rows.DrainAsync(), await rows.DrainAsync(new ScanOptions { Columns = [1] })));
        Assert.False(File.Exists(_folder["bad.csv"]));
        await rows.CompleteAsync(default);

        Assert.Equal(
            [
                [3L, "x,b"],
            ],
            Duck.Query($"SELECT line, \"row\" FROM read_csv({Duck.Quote(_folder["bad.csv"])}, header = true)")
        );
        Assert.StartsWith("Rejected 1 row:", Assert.Single(_notices));
        Assert.Throws<InvalidOptionException>(() => InputFiles.Open(_folder.Path, options));
    }

    [Fact]
    public async Task DeclaredColumnThatIsNotThere_IsRefusedWithASuggestion() =>
        Assert.Contains(
            "Did you mean 'price'",
            await Fixtures.RefusalAsync(() =>
                InputFiles.Open(_folder.Write("rows.csv", "price\n1\n"), new() { Schema = "prise:double" })
            )
        );

    [Theory]
    [InlineData(" id : INT , price:decimal(9, 2),", "id=integer price=decimal(9,2)")]
    [InlineData("Load (%):double,dc:title:string,a,b:date", "Load (%)=double dc:title=string a,b=date")]
    [InlineData(
        "m:map<string,array<struct<a:decimal(3,1),b:long>>>,z:bool",
        "m=map<string,array<struct<a:decimal(3,1),b:long>>> z=boolean"
    )]
    public void DeclaredTypes_AllowOddNamesAndNesting(string text, string expected) =>
        Assert.Equal(
            expected,
            string.Join(' ', DeclaredTypes.Parse(text).Select(pair => $"{pair.Key}={pair.Value.DeltaName()}"))
        );

    [Theory]
    [InlineData("id")]
    [InlineData(":long")]
    [InlineData("id:lnog")]
    [InlineData("id:long,ID:long")]
    [InlineData("id:decimal(39,0)")]
    [InlineData("id:array<long")]
    public void DeclaredTypes_RefuseWhatIsMisspelt(string text) =>
        Assert.Throws<InvalidOptionException>(() => DeclaredTypes.Parse(text));

    private static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

    private Task<object[][]> ReadAsync(string path) =>
        Batches.RowsAsync(InputFiles.Open(path, new() { Notice = _notices.Add }));
}
