using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Server.Ingest.Buffering;

namespace Orleans.Partitions.Server.Tests.Loading;

public sealed class SpillFileTests
{
    [Fact]
    public async Task WritersAndReadersAtOnce_GetTheirOwnBytesBack()
    {
        using var spill = new SpillFile();

        await Task.WhenAll(Enumerable.Range(0, 8).Select(OnOwnThread));

        Task OnOwnThread(int seed) => Task.Factory.StartNew(() => WriteAndRead(seed), TaskCreationOptions.LongRunning);

        void WriteAndRead(int seed)
        {
            var random = new Random(seed);
            for (var round = 0; round < 2000; round++)
            {
                var bytes = new byte[random.Next(2, 3000)];
                random.NextBytes(bytes);
                var segment = spill.Write([new PackedRows(1, bytes[..1]), new PackedRows(1, bytes[1..])]);
                for (var again = 0; again < 4; again++)
                {
                    using var read = spill.Read(segment, rows: 2, bytes.Length);
                    Assert.True(read.Bytes.SequenceEqual(bytes));
                }
            }
        }
    }

    [Fact]
    public void BytesThatDiffer_AreRefused()
    {
        using var spill = new SpillFile();
        var segment = spill.Write([new PackedRows(1, [1, 2, 3])]);

        Assert.Throws<IOException>(() => spill.Read(segment with { Offset = 1 }, rows: 1, length: 2));
    }
}
