using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Tests.Kernels;
using static Orleans.Partitions.Core.Tests.Kernels.KernelTests;

namespace Orleans.Partitions.Core.Tests.Packing;

public class PackingTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 5)]
    [InlineData(3, 400)]
    public void Scatter_GivesEachSlotItsRowsInOrder(int seed, int slots)
    {
        var random = new Random(seed);
        var all = EveryType();
        RecordBatch[] batches = [Arrays.View(all, 5, 41), Arrays.View(all, 0, 3), all, Arrays.View(all, 69, 1)];
        var slotsOf = batches
            .Select(batch => Enumerable.Range(0, batch.Length).Select(_ => random.Next(slots)).ToArray())
            .ToList();
        var account = new Account();

        using var scatter = new Scatter(
            batches,
            [.. slotsOf.Select(rows => SlotGrouping.BySlot(rows, rows.Max() + 1))],
            slots
        );
        var packed = scatter.Pack(account);

        var expected = batches
            .SelectMany(Batches.Rows)
            .Select(KernelTests.Text)
            .Zip(slotsOf.SelectMany(rows => rows))
            .ToLookup(row => row.Second, row => row.First);
        for (var slot = 0; slot < slots; slot++)
        {
            using var rows = packed[slot];
            Assert.Equal(
                expected[slot],
                rows is null ? [] : Batches.Rows(rows.ToBatch(all.Schema)).Select(KernelTests.Text)
            );
        }

        Assert.Equal(scatter.Cost, account.Released);
    }

    [Fact]
    public void RunsLaidEndToEnd_AreARun()
    {
        var all = EveryType();
        var first = PackedRows.Of(Arrays.View(all, 0, 3));
        var second = PackedRows.Of(Arrays.View(all, 3, all.Length - 3));

        var joined = new PackedRows(all.Length, [.. first.Bytes, .. second.Bytes]);

        Assert.Equal(
            Batches.Rows(all).Select(KernelTests.Text),
            Batches.Rows(joined.ToBatch(all.Schema)).Select(KernelTests.Text)
        );
        Assert.Equal(0, PackedRows.Of(Arrays.View(all, 0, 0)).ToBatch(all.Schema).Length);
    }

    [Fact]
    public void RunThatIsCutShort_IsAnError_AndIsNotReadPastItsEnd()
    {
        var all = EveryType();
        var bytes = PackedRows.Of(all).ToArray();

        for (var length = 1; length < bytes.Length; length += 97)
        {
            Assert.Throws<ArgumentOutOfRangeException>(() =>
                new PackedRows(all.Length, bytes[..length]).ToBatch(all.Schema)
            );
        }
    }

    private sealed class Account : IMemoryAccount
    {
        public long Released { get; private set; }

        public void Release(long bytes) => Released += bytes;
    }
}
