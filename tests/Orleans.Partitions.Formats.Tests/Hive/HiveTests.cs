using System.Text.Json;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Formats.Hive;

namespace Orleans.Partitions.Formats.Tests.Hive;

public sealed class HiveTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Escapes_AreSparks()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The reference values follow the rules of other systems.");
        Assert.All(Reference.Vectors("hive_escape.jsonl"), vector =>
            Assert.Equal(
                Text(vector, "output"),
                Text(vector, "op") == "escape"
                    ? HiveNames.Escape(Text(vector, "input"))
                    : HiveNames.Unescape(Text(vector, "input"))
            )
        );
    }

    [Fact]
    public void FolderNames_AreSparks()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The reference values follow the rules of other systems.");
        Assert.All(Reference.Vectors("partition_paths.jsonl"), vector =>
        {
            var value = Text(vector, "value") is { } text
                ? ScalarText.Parse(text, DeltaTypes.ParsePrimitive(Text(vector, "type")))
                : Batches.Column(new string[1]);
            Assert.Equal(Text(vector, "dir"), HiveNames.Folder(Text(vector, "column"), HiveNames.Text(value, 0)));
        });
    }

    [Fact]
    public void Numbers_AreSpeltAsInJava() =>
        Assert.All(
            Reference.Vectors("java_tostring.jsonl").Where(vector => !vector.TryGetProperty("note", out _)),
            vector =>
            {
                if (Text(vector, "type") == "decimal")
                {
                    // We write the plain spelling, and read both.
                    var key = new FolderKey("p", [Text(vector, "text")], RecordedType: null);
                    var type = DeltaTypes.ParsePrimitive(
                        $"decimal(38,{Text(vector, "plain").Split('.').ElementAtOrDefault(1)?.Length ?? 0})"
                    );
                    Assert.Equal(Text(vector, "plain"), HiveNames.Text(key.Parse(type, _ => "")[0], 0));
                    return;
                }

                var bits = Convert.ToInt64(Text(vector, "bits"), 16);
                var value =
                    Text(vector, "type") == "double"
                        ? Batches.Column(new[] { BitConverter.Int64BitsToDouble(bits) })
                        : Batches.Column(new[] { BitConverter.Int32BitsToSingle((int)bits) });
                Assert.Equal(Text(vector, "text"), HiveNames.Text(value, 0));
            }
        );

    [Theory]
    [InlineData("parquet")]
    [InlineData("csv")]
    public async Task TreeOfAnotherWriter_ReadsWithItsKeys(string format)
    {
        const string Rows = """
            FROM (VALUES (1::BIGINT, 2024::BIGINT, 'München/Süd', DATE '2024-02-29', '007'),
                (2, -5, 'a b=c', NULL, '7'),
                (3, NULL, NULL, DATE '1969-12-31', '7'))
            t(id, year, place, day, code)
            """;
        var tree = _folder.Copy("tree", Rows, $"FORMAT {format}, PARTITION_BY (year, place, day, code)");

        var rows = InputFiles.Open(tree);

        Assert.Equal("id:long, year:long, place:string, day:date, code:string", rows.Schema.Describe());
        Duck.AssertSameRows(Rows, await _folder.ForDuckAsync(rows));
    }

    [Fact]
    public async Task Keys_AreFoundHoweverTheFilesAreNamed_AndTakeTheTablesTypes()
    {
        var file = _folder.Write("run=9/tree/k=07/a.csv", "id\n1\n");
        var table = Batches.Of(("k", new[] { 1 }), ("id", new[] { 1L })).Schema;

        foreach (
            var path in new[] { file, _folder["run=9/tree"], _folder["run=9/tree/k=07"], _folder["run=9/tree/*/*.csv"] }
        )
        {
            Assert.Equal(
                [
                    [1L, "07"],
                ],
                await Batches.RowsAsync(InputFiles.Open(path))
            );
        }

        Assert.Equal(
            [
                [1L],
            ],
            await Batches.RowsAsync(InputFiles.Open(file, new() { IgnoreFolderKeys = true }))
        );
        Assert.Equal(
            [
                [7, 1L],
            ],
            await Batches.RowsAsync(InputFiles.Open(file).Bind(table, mergeSchema: false))
        );
        Assert.Equal(
            [
                [1L, "07"],
            ],
            await Batches.RowsAsync(InputFiles.Open(file).Bind(table.Project([1]), mergeSchema: true))
        );
        Assert.Contains(
            "lacks: 'k'",
            await Fixtures.RefusalAsync(() => InputFiles.Open(file).Bind(table.Project([1]), mergeSchema: false))
        );
        Assert.Contains(
            "folder key 'k': '07'",
            await Fixtures.RefusalAsync(() => InputFiles.Open(file, new() { Schema = "k:date" }))
        );
    }

    [Fact]
    public async Task KeyAlone_IsReadWithoutTheFilesColumns()
    {
        _folder.Write("tree/k=a/1.csv", "id\n1\n2\n");

        using var batch = await InputFiles
            .Open(_folder["tree"])
            .ScanAsync(new ScanOptions { Columns = [1], KeepDictionaries = true }, default)
            .FirstAsync();

        Assert.Equal(["a", "a"], Batches.Values(Assert.IsType<DictionaryArray>(Assert.Single(batch.Arrays))));
    }

    [Fact]
    public async Task ColumnInTheFile_GoesBeforeItsFolder() =>
        Assert.Equal(
            [
                ["own"],
            ],
            await Batches.RowsAsync(InputFiles.Open(_folder.Write("k=folder/a.csv", "k\nown\n")))
        );

    private static string Text(JsonElement vector, string property) => vector.GetProperty(property).GetString();
}
