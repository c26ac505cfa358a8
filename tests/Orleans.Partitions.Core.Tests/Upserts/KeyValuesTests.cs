using Orleans.Partitions.Core.Execution.Upserts;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Upserts;

public sealed class KeyValuesTests
{
    [Theory]
    [InlineData(10L, 10L, 0L, true)]
    [InlineData(11L, 89L, 0L, false)]
    [InlineData(11L, 89L, 5L, false)]
    [InlineData(11L, 90L, 0L, true)]
    [InlineData(91L, null, 0L, false)]
    [InlineData(null, 9L, null, false)]
    [InlineData(null, null, null, true)]
    public void RowsMayMatch_OnlyIfAKeyLiesWithinTheirBounds(long? min, long? max, long? nulls, bool expected) =>
        Assert.Equal(expected, ValuesOf(new long?[] { 90, 10 }).MayMatch([new ColumnStatistics(min, max, nulls)]));

    [Theory]
    [InlineData(0L, false)]
    [InlineData(1L, true)]
    [InlineData(null, true)]
    public void ANullKey_MayMatchWhereverThereMayBeNulls(long? nulls, bool expected)
    {
        var bounds = new ColumnStatistics("b"u8.ToArray(), "c"u8.ToArray(), nulls);

        Assert.Equal(expected, ValuesOf(new[] { "a", null, "é" }).MayMatch([bounds]));
    }

    private static KeyValues ValuesOf(Array keys)
    {
        var batch = Batches.Of(("id", keys));
        return new KeyValues(new UpsertKey(batch.Schema, ["id"], newest: null), [batch.Column(0)]);
    }
}
