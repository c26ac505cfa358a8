using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Tests.Kernels;

public sealed class HalvingTests
{
    [Theory]
    [InlineData(1_000_000, int.MaxValue)]
    [InlineData(1_000_000, 100)]
    [InlineData(2_000, int.MaxValue)]
    [InlineData(100, 333)]
    public void Slices_CoverEveryRowOnce_WithinBothLimits(long maxBytes, int maxRows)
    {
        var random = new Random(1);
        string[] values = [.. Enumerable.Range(0, 1000).Select(_ => new string('x', random.Next(200)))];

        var slices = Halving.Split(Batches.Of(("text", values)), maxBytes, Arrays.Bytes, maxRows).ToList();

        var rows = slices.SelectMany(slice => Enumerable.Range(slice.Start, slice.Length));
        Assert.Equal(Enumerable.Range(0, values.Length), rows);
        foreach (var (start, length, bytes) in slices)
        {
            Assert.Equal(values.Skip(start).Take(length).Sum(value => sizeof(int) + value.Length), bytes);
            Assert.InRange(length, 1, maxRows);
            Assert.True(bytes <= maxBytes || length == 1);
        }
    }
}
