using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Queries;

/// <summary>Checks the sort and the merge against LINQ's stable sort of encoded keys.</summary>
public class SortingTests
{
    private static readonly string Long = new('x', 30);

    private static readonly System.Array[] Values =
    [
        new bool?[] { null, false, true },
        new sbyte?[] { null, sbyte.MinValue, -1, 0, sbyte.MaxValue },
        new short[] { short.MinValue, -1, 0, 256, short.MaxValue },
        new int?[] { null, int.MinValue, -1, 0, 1 << 20, int.MaxValue },
        new long?[] { null, long.MinValue, -1, 0, 1L << 40, long.MaxValue },
        new float?[] { null, float.NegativeInfinity, -1, -0f, 0, float.Epsilon, float.NaN, -float.NaN },
        new[] { double.MinValue, -0d, 0, 1, double.PositiveInfinity, double.NaN, -double.NaN },
        new decimal?[] { null, -9e15m, -1, 0, 0.0001m, 2e15m, 9e15m },
        new[] { null, "", "\0", "a", "a\0", "abcdefg", "abcdefg\0", "abcdefgh", "abcdefghijklmn", "é", "\U0001F600" },
        new[] { Long, Long + "\0", Long + "a", Long + "ab" + Long, Long + "ab" + Long + "c" },
        new byte[][] { null, [], [0], [1], [255], [255, 255, 255, 255, 255, 255, 255, 255], [0, 0, 0, 0, 0, 0, 0, 0] },
        new DateOnly?[] { null, new(1969, 12, 31), new(1970, 1, 1), DateOnly.MaxValue },
    ];

    [Fact]
    public void KeySort_OrdersEveryTypeAsItsEncodedKeysDo()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 300; trial++)
        {
            var whole = RandomRows(random, random.Next(3, 400));
            var rows = Arrays.View(whole, 3, whole.Length - 3);
            var keys = RandomKeys(random);
            using var arena = new Arena();

            Assert.Equal(ExpectedOrder(rows, keys), KeySort.Order(rows, keys, arena).As<int>().ToArray());
        }
    }

    [Theory]
    [InlineData(3)]
    [InlineData(150)]
    public void SortedRuns_MergeStably(int runs)
    {
        var random = new Random(runs);
        for (var trial = 0; trial < 5; trial++)
        {
            var rows = RandomRows(random, 6000);
            var keys = RandomKeys(random);
            using var store = new SpilledRunStore(new TemporarySpill());
            var sorted = new SortedRuns(rows.Schema, keys, memoryBytes: 0, store);
            for (var run = 0; run < runs; run++)
            {
                sorted.Add(Arrays.View(rows, run * rows.Length / runs, rows.Length / runs));
            }

            var ids = sorted.Merge(batchBytes: 10_000).SelectMany(batch => Batches.Values(batch.Column("id")));

            Assert.Equal(ExpectedOrder(rows, keys), ids.Cast<int>().ToArray());
        }
    }

    [Theory]
    [InlineData("a:asc", "hash", true)]
    [InlineData("a:asc,b:desc", "hash", true)]
    [InlineData("a:desc", "hash", false)]
    [InlineData("a:ascii:asc", "hash", false)]
    [InlineData("b:asc,a:asc", "hash", false)]
    [InlineData(null, "hash", false)]
    [InlineData("a:asc", null, false)]
    public void AnOrder_HoldsOnlyForOurFilesThatRecordIt(string sortedBy, string hash, bool holds)
    {
        var order = SortOrder.Bind(["A"], Batches.Of(("a", new[] { 1 })).Schema);

        Assert.Equal(holds, order.HoldsFor(new DataFile("f", Region.Root, 1, 1) { SortedBy = sortedBy, Hash = hash }));
    }

    private static int[] ExpectedOrder(RecordBatch rows, SortKey[] keys)
    {
        using var encoded = SortKey.Encode(rows, keys);
        return
        [
            .. Arrays.Sequence(rows.Length).OrderBy(row => Convert.ToHexString(encoded[row]), StringComparer.Ordinal),
        ];
    }

    private static SortKey[] RandomKeys(Random random) =>
        [
            .. Enumerable
                .Range(0, random.Next(1, 4))
                .Select(_ => new SortKey(random.Next(Values.Length), random.Next(2) == 0)),
        ];

    private static RecordBatch RandomRows(Random random, int rows)
    {
        var columns = Values.Select((values, index) => ($"c{index}", (object)RandomColumn(values)));
        return Batches.Of([.. columns, ("id", Arrays.Sequence(rows))]);

        IArrowArray RandomColumn(System.Array values) =>
            Take.Array(Batches.Column(values), random.GetItems(Arrays.Sequence(values.Length), rows));
    }
}
