using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>Files that others made, against their own answers or DuckDB's.</summary>
public sealed class PublicDataTests : TextTest
{
    [Fact]
    public async Task CsvSpectrum_ReadsAsItsJsonSays()
    {
        var files = Directory.GetFiles(Reference.Path("data/csv-spectrum"), "*.csv");
        Assert.NotEmpty(files);
        foreach (var file in files)
        {
            var source = Open(file, With(new() { AllStrings = true }));
            var names = source.Schema.FieldsList.Select(field => field.Name);

            var rows = (await Batches.RowsAsync(source)).Select(row => names.Zip(row.Cast<string>()).ToDictionary());

            Assert.Equal(
                JsonSerializer.Deserialize<Dictionary<string, string>[]>(
                    File.ReadAllText(Path.ChangeExtension(file, "json"))
                ),
                rows
            );
        }
    }

    [Fact]
    public async Task NestedJson_RoundTrips()
    {
        var file = Directory.GetFiles(Reference.Path("data"), "nestedDf.json", SearchOption.AllDirectories).Single();

        var written = Encoding.UTF8.GetString(await WriteAsync(Open(file), FileFormat.JsonLines));

        // A field that an object lacks comes back as null.
        Assert.Equal(Parse(File.ReadAllText(file)), Parse(written), JsonNode.DeepEquals);
        Duck.AssertSameRows(Duck.Quote(file), Duck.Quote(Save(written, "jsonl")));

        static JsonNode[] Parse(string lines) =>
            [
                .. lines
                    .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                    .Select(line => WithoutNulls(JsonNode.Parse(line))),
            ];

        static JsonNode WithoutNulls(JsonNode node) =>
            node switch
            {
                JsonObject fields => new JsonObject(
                    fields
                        .Where(field => field.Value is not null)
                        .Select(field => KeyValuePair.Create(field.Key, WithoutNulls(field.Value)))
                ),
                JsonArray elements => new JsonArray([.. elements.Select(WithoutNulls)]),
                _ => node?.DeepClone(),
            };
    }

    [Theory]
    [InlineData("zipcodes.csv")]
    [InlineData("birdstrikes.csv")]
    [InlineData("airports.csv")]
    [InlineData("seattle-weather-hourly-normals.csv")]
    [InlineData("unemployment.tsv")]
    [InlineData("flights-20k.json")]
    public async Task RealFile_HasTheValuesThatDuckDbReads(string name)
    {
        await OutputFiles.WriteAsync(
            Open(Vega.Path(name), With(new() { InferFromAllRows = true })),
            Folder["ours.parquet"]
        );

        Duck.AssertSameRows(Duck.Quote(Vega.Path(name)), Duck.Files(Folder["ours.parquet"]));
    }

    [Fact]
    public async Task ZipCodes_KeepTheirZeros() =>
        Assert.StartsWith("00501|", (await LoadAsync(Open(Vega.Path("zipcodes.csv")))).Rows[0]);

    [Theory]
    [InlineData("csv", "")]
    [InlineData("csv", @", FORCE_QUOTE *, NEW_LINE '\r\n', DELIMITER ';'")]
    [InlineData("json", "")]
    public async Task ManyBlocksWithQuotedLineBreaks_AreWhatDuckDbWrote(string format, string options)
    {
        const string Rows = """
            SELECT i AS id,
                CASE WHEN i % 7 > 0 THEN (hash(i) >> 11)::BIGINT / 1e9 - 4e6 END AS amount,
                TIMESTAMP '1960-01-01' + to_microseconds((hash(i + 1) % 3e15::BIGINT)::BIGINT) AS moment,
                DATE '1900-01-01' + (hash(i) % 80000)::INTEGER AS day,
                i % 3 = 0 AS flag,
                CASE WHEN i % 11 > 0
                    THEN repeat(['é', E'\n', '"', E'\r\n1,2,', ';', E'"\n"'][1 + i % 6], i % 23)
                END AS note
            FROM range(40000) t(i)
            """;
        var path = Folder[$"theirs.{format}"];
        Duck.Execute($"COPY ({Rows}) TO {Duck.Quote(path)} (FORMAT {format}{options})");

        await OutputFiles.WriteAsync(Open(path), Folder["ours.parquet"]);

        Assert.InRange(new FileInfo(path).Length, 3 << 20, long.MaxValue);
        Duck.AssertSameRows(Rows, Duck.Files(Folder["ours.parquet"]));
    }
}
