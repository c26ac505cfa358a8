using Orleans.Partitions.Packing;
using Orleans.Partitions.Server.Buffering;

namespace Orleans.Partitions.Server.Tests.Loading;

public sealed class SpillFileTests
{
    [Fact]
    public void WritersAndReadersAtOnce_GetTheirOwnBytesBack()
    {
        using var spill = new SpillFile();

        Parallel.For(0, 8, new ParallelOptions { MaxDegreeOfParallelism = 8 }, seed =>
        {
            var random = new Random(seed);
            for (var round = 0; round < 2000; round++)
            {
                var bytes = new byte[random.Next(2, 3000)];
                random.NextBytes(bytes);
                var place = spill.Write([new PackedRows(1, bytes[..1]), new PackedRows(1, bytes[1..])]);
                using var read = spill.Read(place, rows: 2, bytes.Length);
                Assert.True(read.Bytes.SequenceEqual(bytes));
            }
        });
    }

    [Fact]
    public void BytesThatDiffer_AreRefused()
    {
        using var spill = new SpillFile();
        var place = spill.Write([new PackedRows(1, [1, 2, 3])]);

        Assert.Throws<IOException>(() => spill.Read(place with { Offset = 1 }, rows: 1, length: 2));
    }
}
