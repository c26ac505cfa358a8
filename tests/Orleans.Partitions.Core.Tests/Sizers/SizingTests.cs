using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Partitioning.Sizers;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Tests.Sizers;

public class SizingTests
{
    public static TheoryData<string> Sizers => [.. Sizing.Names];

    [Fact]
    public void TypeSizes_AreSparks() =>
        Assert.All(Vectors("type_size"), vector =>
            Assert.Equal(
                vector.GetProperty("equals").GetInt32(),
                new TypeSizes().Of(TypeOf(vector.GetProperty("type")))
            )
        );

    [Fact]
    public void ThePublishedNestedSchema_Weighs628BytesARow() =>
        Assert.All(Vectors("by_desired_size").Where(vector => vector.GetProperty("rows").GetInt32() > 0), vector =>
            Assert.Equal(628, new TypeSizes().Of(TypeOf(vector.GetProperty("schema"))))
        );

    [Fact]
    public async Task PublishedRows_StayBelowTheirBounds_AndNestedOnesAreEstimatedToo()
    {
        foreach (var vector in Vectors("row_size"))
        {
            var record = (StructType)TypeOf(vector.GetProperty("schema"));
            var rows = Column(record, [.. vector.GetProperty("values").EnumerateArray()]);
            var batch = new RecordBatch(new Schema(record.Fields, null), ((StructArray)rows).Fields, rows.Length);
            var estimate = await EstimateAsync(vector.GetProperty("sizer").GetString(), batch);
            Assert.InRange(
                estimate.Bytes / estimate.Rows,
                24,
                vector.TryGetProperty("below", out var bound) ? bound.GetInt32() - 1 : 48
            );
        }
    }

    [Theory]
    [MemberData(nameof(Sizers))]
    public async Task NoRows_WeighNothing(string sizer)
    {
        var estimate = await EstimateAsync(sizer, Batches.Of(("name", System.Array.Empty<string>())));
        Assert.Equal((0, 0), (estimate.Rows, estimate.Bytes));
    }

    [Theory]
    [InlineData("plan", 4 * 28)]
    [InlineData("schema", 4 * 28)]
    [InlineData("summaries", 4 * 13)]
    [InlineData("scan", 32 + 16 + 10 + 1)]
    [InlineData("sample:9", 4 * 15)]
    public async Task EachSizer_WeighsByItsRule(string sizer, long bytes)
    {
        var batch = Batches.Of(("id", new long[] { 1, 2, 3, 4 }), ("name", new[] { "0123456789", null, null, null }));
        Assert.Equal(new SizeEstimate(sizer, 4, bytes), await EstimateAsync(sizer, batch));
    }

    [Fact]
    public async Task GivenTypeSizes_ReplaceSparks()
    {
        var batch = Batches.Of(("id", new[] { 1 }), ("name", new[] { "a" }), ("price", new[] { 1m }));
        var estimate = await EstimateAsync("schema", batch, new() { ["String"] = 3, ["decimal"] = 5 });
        Assert.Equal(4 + 3 + 5, estimate.Bytes);
        await Assert.ThrowsAsync<InvalidOptionException>(() => EstimateAsync("schema", batch, new() { ["text"] = 3 }));
    }

    [Fact]
    public async Task ASample_IsRepeatable_AndDrawnFromAllOfTheInput()
    {
        var batch = Batches.Of(
            ("text", Enumerable.Range(0, 10_000).Select(row => new string('a', row / 50)).ToArray())
        );
        var (sample, scan) = (await EstimateAsync("sample:500", batch), await EstimateAsync("scan", batch));
        Assert.Equal(sample, await EstimateAsync("sample:500", batch));
        Assert.InRange(sample.Bytes, 0.9 * scan.Bytes, 1.1 * scan.Bytes);
    }

    [Theory]
    [InlineData(70_000)]
    [InlineData(1_500_000)]
    public async Task Measured_EncodesTheSameFirstRowsWhateverTheBatchSize_AndScalesUp(int batchRows)
    {
        var all = Batches.Of(
            ("id", new Int64Array(new ArrowBuffer(new byte[8 * 1_500_000]), ArrowBuffer.Empty, 1_500_000, 0, 0))
        );
        var batches = Enumerable
            .Range(0, (all.Length + batchRows - 1) / batchRows)
            .Select(index => Arrays.View(all, index * batchRows, Math.Min(batchRows, all.Length - index * batchRows)));
        var sampled = 0;
        var estimate = await Sizing.EstimateAsync(
            null,
            new BatchSource(all.Schema, [.. batches]),
            null,
            (sample, _) => Task.FromResult(3L * (sampled = sample.Length)),
            default
        );
        Assert.Equal((new SizeEstimate("measured", 1_500_000, 4_500_000), 1 << 20), (estimate, sampled));
    }

    [Theory]
    [InlineData("guess")]
    [InlineData("sample:0")]
    [InlineData("scan:5")]
    public void AnUnknownSizer_IsRefusedByName(string sizer) =>
        Assert.Contains(sizer, Assert.Throws<InvalidOptionException>(() => Sizing.Validate(sizer)).Message);

    private static Task<SizeEstimate> EstimateAsync(
        string sizer,
        RecordBatch batch,
        Dictionary<string, int> typeSizes = null
    ) =>
        Sizing.EstimateAsync(
            sizer,
            new BatchSource(batch.Schema, [batch]),
            typeSizes,
            (sample, _) => Task.FromResult(Arrays.Bytes(sample)),
            default
        );

    private static List<JsonElement> Vectors(string kind)
    {
        var vectors = Reference
            .Vectors("sizers.jsonl")
            .Where(vector => vector.GetProperty("kind").GetString() == kind)
            .ToList();
        Assert.NotEmpty(vectors);
        return vectors;
    }

    private static IArrowType TypeOf(JsonElement type) =>
        type.ValueKind == JsonValueKind.String
            ? DeltaTypes.ParsePrimitive(type.GetString()) ?? NullType.Default
            : type.EnumerateObject().Single() switch
            {
                { Name: "array", Value: var element } => DeltaTypes.List(TypeOf(element)),
                { Name: "map", Value: var pair } => DeltaTypes.Map(TypeOf(pair[0]), TypeOf(pair[1])),
                { Value: var fields } => new StructType([
                    .. fields.EnumerateArray().Select((field, index) => DeltaTypes.Field($"c{index}", TypeOf(field))),
                ]),
            };

    private static IArrowArray Column(IArrowType type, JsonElement[] values) =>
        type switch
        {
            StructType record => new StructArray(
                record,
                values.Length,
                record.Fields.Select(
                    (field, index) => Column(field.DataType, [.. values.Select(value => value[index])])
                ),
                ArrowBuffer.Empty
            ),
            ListType list => new ListArray(
                list,
                values.Length,
                new ArrowBuffer.Builder<int>()
                    .AppendRange(
                        Enumerable
                            .Range(0, values.Length + 1)
                            .Select(row => values[..row].Sum(value => value.GetArrayLength()))
                    )
                    .Build(),
                Column(list.ValueDataType, [.. values.SelectMany(value => value.EnumerateArray())]),
                ArrowBuffer.Empty
            ),
            _ => Concat.Arrays([.. values.Select(value => ScalarText.Parse(value.ToString(), type))]),
        };
}
