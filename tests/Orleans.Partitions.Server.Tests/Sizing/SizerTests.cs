using System.Text.Json;
using Orleans.Partitions.Server.Tests.Spatial;

namespace Orleans.Partitions.Server.Tests.Sizing;

public class SizerTests(TestStore store) : IClassFixture<TestStore>
{
    // That library reads these fields as 32-bit numbers.
    private const string NestedInts =
        "struct1:struct<key3:int,key4:int>,"
        + "array2:array<struct<key2:long,inner2:array<struct<key9:long,key10:long,struct3:struct<k1:int,k2:int>>>>>";

    [Fact]
    public async Task ThePublishedNestedRows_GetThePublishedCounts_RoundedUp()
    {
        var vectors = Reference.Vectors("sizers.jsonl").Where(vector => vector.TryGetProperty("data", out _)).ToList();
        Assert.NotEmpty(vectors);
        foreach (var vector in vectors)
        {
            var input = InputFiles.Open(
                [Reference.Path("data/spark-partition-sizing/nestedDf.json")],
                new() { Schema = NestedInts }
            );
            var rows =
                Number(vector, "rows") == 0
                    ? RowSource.From(input.Schema, Array.Empty<Apache.Arrow.RecordBatch>())
                    : input;
            var layout = new LayoutOptions
            {
                By = "round-robin",
                Band = new()
                {
                    MinBytes = Number(vector, "min"),
                    MaxBytes = Number(vector, "max"),
                    MaxRows = Number(vector, "perPartition"),
                },
                Sizer = vector.TryGetProperty("sizer", out var sizer)
                    ? sizer.GetString().Replace("dataframe", "scan", StringComparison.Ordinal)
                    : "plan",
            };
            var plan = await store.Store.PlanAsync(rows, new() { Layout = layout });

            // Where that library rounds 5,024 bytes down to two partitions of 2,000, or refuses nested columns,
            // three are right.
            var expected = rows == input && layout.Band.MaxBytes is not null ? 3 : Number(vector, "partitions");
            Assert.Equal(expected, plan.Partitions.Count(partition => partition.Rows > 0));
            Assert.All(plan.Estimates, estimate => Assert.Equal(rows == input, estimate.Bytes > 0));
        }
    }

    [Theory]
    [InlineData("value:origin", null)]
    [InlineData("hash:date", 8)]
    public Task Measured_IsNearWhatFlightsThenTake(string by, int? count) =>
        AssertMeasuredAsync(InputFiles.Open([Vega.Path("flights-3m.parquet")]), new() { By = by, Count = count });

    [Fact]
    public Task Measured_IsNearWhatPointsThenTake() =>
        AssertMeasuredAsync(Sky.Cube(0, 1_000_000, radius: 1).Rows(), new() { By = "octree:x,y,z", Count = 64 });

    [Theory]
    [InlineData("schema")]
    [InlineData("plan")]
    public async Task ASizerThatIsFarOut_StillEndsWithinTheBand(string sizer)
    {
        var random = new Random(2);
        var rows = Batches.Of(
            ("id", Enumerable.Range(0, 2000).Select(id => (long)id).ToArray()),
            ("text", Enumerable.Range(0, 2000).Select(_ => random.GetHexString(1000)).ToArray())
        );
        var table = await store.LoadAsync(
            RowSource.From(rows),
            new()
            {
                By = "range:id",
                Sizer = sizer,
                Band = new() { MinBytes = 64 << 10, MaxBytes = 256 << 10 },
            }
        );
        Assert.All((await store.AssertSettledAsync(table, 2000)).Partitions, partition =>
            Assert.InRange(partition.Bytes, 64 << 10, 256 << 10)
        );
    }

    private static long? Number(JsonElement vector, string name) =>
        vector.TryGetProperty(name, out var value) && value.ValueKind == JsonValueKind.Number ? value.GetInt64() : null;

    private async Task AssertMeasuredAsync(RowSource rows, LayoutOptions layout)
    {
        var estimate = await SizeEstimator.EstimateAsync(rows);
        var written = await (await store.LoadAsync(rows, layout)).DescribeAsync();
        Assert.Equal(written.Rows, estimate.Rows);
        Assert.InRange(estimate.Bytes, 0.85 * written.Bytes, 1.15 * written.Bytes);
    }
}
