using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Tests.Casting;

public sealed class BindingTests
{
    private static readonly Schema Table = Batches
        .Of(("id", new long[1]), ("name", new string[1]), ("price", new double[1]))
        .Schema;

    [Theory]
    [InlineData("integer", "long", true)]
    [InlineData("long", "integer", false)]
    [InlineData("short", "float", true)]
    [InlineData("integer", "float", false)]
    [InlineData("integer", "double", true)]
    [InlineData("long", "double", false)]
    [InlineData("long", "decimal(21,2)", true)]
    [InlineData("long", "decimal(20,2)", false)]
    [InlineData("decimal(5,2)", "decimal(6,3)", true)]
    [InlineData("decimal(5,2)", "decimal(9,1)", false)]
    [InlineData("date", "timestamp_ntz", true)]
    [InlineData("date", "timestamp", false)]
    [InlineData("timestamp_ntz", "timestamp", false)]
    [InlineData("long", "string", false)]
    public void Widening_IsOnlyWhatHoldsEveryValue(string from, string to, bool isLossless) =>
        Assert.Equal(isLossless, Widening.IsLossless(DeltaTypes.ParsePrimitive(from), DeltaTypes.ParsePrimitive(to)));

    [Fact]
    public async Task Columns_MatchByName_AndMissingOrUntypedOnesAreNull()
    {
        var rows = RowSource
            .From(Batches.Of(("PRICE", new NullArray(2)), ("Id", new int?[] { 1, null })))
            .Bind(Table, mergeSchema: false);

        Assert.Same(Table, rows.Schema);
        Assert.Equal(
            [
                [1L, null, null],
                [null, null, null],
            ],
            await Batches.RowsAsync(rows)
        );
        Assert.Equal(
            [
                [null],
                [null],
            ],
            Batches.Rows(await rows.ScanAsync(new ScanOptions { Columns = [1] }, default).SingleAsync())
        );
    }

    [Fact]
    public async Task NewColumn_IsRefusedByName_OrAddedAtTheEnd()
    {
        var rows = RowSource.From(Batches.Of(("nmae", new[] { "x" }), ("id", new[] { 1L })));

        Assert.Matches(
            "'nmae'.*has 'name'.*--merge-schema",
            Assert.Throws<InvalidInputException>(() => rows.Bind(Table, mergeSchema: false)).Message
        );
        Assert.Equal(
            [
                [1L, null, null, "x"],
            ],
            await Batches.RowsAsync(rows.Bind(Table, mergeSchema: true))
        );
    }

    [Fact]
    public async Task StreamOfBatches_MayReuseItsMemory_AndCanBeSpooled()
    {
        var memory = new byte[sizeof(long)];
        var batch = Batches.Of(("id", new Int64Array(new ArrowBuffer(memory), ArrowBuffer.Empty, 1, 0, 0)));
        var rows = RowSource.From(
            batch.Schema,
            Enumerable
                .Range(1, 3)
                .Select(id =>
                {
                    memory[0] = (byte)id;
                    return batch;
                })
        );

        var held = await rows.ReadAsync().ToListAsync();
        var spooled = await rows.ReplayableAsync(default);
        using var file = (IDisposable)spooled;

        Assert.Equal(
            [
                [1L],
                [2L],
                [3L],
            ],
            held.SelectMany(Batches.Rows)
        );
        Assert.Equal(3, spooled.RowCount);
        Assert.Equal(
            [
                [1L],
                [2L],
                [3L],
                [1L],
                [2L],
                [3L],
            ],
            (await Batches.RowsAsync(spooled)).Concat(await Batches.RowsAsync(spooled))
        );
    }

    [Fact]
    public async Task BatchThatIsNotWhatItsSchemaSays_IsRefused()
    {
        var mislabelled = new RecordBatch(Table.Project([0]), [Batches.Column(new[] { 1 })], 1);

        await Assert.ThrowsAsync<InvalidInputException>(() => Batches.RowsAsync(RowSource.From(mislabelled)));
        await Assert.ThrowsAsync<InvalidInputException>(() =>
            Batches.RowsAsync(RowSource.From(Table, [Batches.Of(("other", new[] { 1 }))]))
        );
    }
}
