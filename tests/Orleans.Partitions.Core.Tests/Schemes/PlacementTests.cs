using System.Globalization;
using System.Text.Json;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Tests.Planning;
using static Orleans.Partitions.Core.Tests.Planning.Rows;

namespace Orleans.Partitions.Core.Tests.Schemes;

public class PlacementTests
{
    private static readonly int[] FiveKeys = [.. Enumerable.Range(0, 25).Select(row => row / 5 + 1)];

    [Fact]
    public async Task Hash_PlacesKeysWhereSparkDid()
    {
        foreach (var vector in Vectors("sql_hash"))
        {
            var key = long.Parse(
                vector.GetProperty("columns")[0].GetProperty("value").GetString(),
                CultureInfo.InvariantCulture
            );
            var table = await SimulatedTable.OfAsync(Fixed("hash:key", Count(vector)), Keyed([key]));
            Assert.Equal(1, table.PartitionRows[vector.GetProperty("partition").GetInt32()]);
        }

        foreach (var vector in Vectors("bucket_members"))
        {
            var table = await SimulatedTable.OfAsync(Fixed("hash:key", Count(vector)), Keyed(Longs(vector, "keys")));
            Assert.Equal(50, table.PartitionRows[vector.GetProperty("bucket").GetInt32()]);
        }
    }

    [Fact]
    public async Task Range_CutsWhereSparkDid()
    {
        foreach (var vector in Vectors("range_counts"))
        {
            var table = await SimulatedTable.OfAsync(Fixed("range:key", Count(vector)), Keyed(Longs(vector, "keys")));
            Assert.Equal(Longs(vector, "counts").Where(rows => rows > 0), table.PartitionRows);
        }

        foreach (var vector in Vectors("range_ids"))
        {
            var table = await SimulatedTable.OfAsync(Fixed("range:key", Count(vector)), Keyed(Longs(vector, "keys")));
            var ids = table.Column("id");
            Assert.All(Longs(vector, "partitions"), (partition, id) => Assert.Contains((long)id, ids[partition]));
        }

        foreach (var vector in Vectors("range_bounds"))
        {
            var keys = vector
                .GetProperty("weighted")
                .EnumerateArray()
                .SelectMany(pair => Enumerable.Repeat(pair[0].GetDouble(), pair[1].GetInt32()));
            var layout = (await SimulatedTable.OfAsync(Fixed("range:key", Count(vector)), Keyed(keys))).Layout;
            Assert.Equal(
                vector.GetProperty("bounds").EnumerateArray().Select(bound => (object)bound.GetDouble()),
                layout.Cells.SkipLast(1).Select(cell => Batches.Value(layout.Scheme.FirstKeyBounds(cell).High, 0))
            );
        }
    }

    [Fact]
    public async Task JavaHashWithMorePartitionsThanKeys_ListsThemAllAndFillsFive()
    {
        var table = await SimulatedTable.OfAsync(Fixed("java-hash:key", 1_000), Keyed(FiveKeys));

        Assert.Equal([0, 5, 5, 5, 5, 5, .. new long[994]], table.PartitionRows);
        Assert.Equal(5, table.Manifest.Files.Count());
        Assert.Equal("bucket 3 of 1000", table.Words[3]);
    }

    [Fact]
    public async Task RangeWithMorePartitionsThanKeys_MakesOneForEachKey() =>
        Assert.Equal(
            [5, 5, 5, 5, 5],
            (await SimulatedTable.OfAsync(Fixed("range:key", 1_000), Keyed(FiveKeys))).PartitionRows
        );

    [Theory]
    [InlineData("range:key")]
    [InlineData("range:key,id")]
    public async Task Bounds_AreInclusiveUpperBoundsOfTheFirstColumn(string by)
    {
        var table = await SimulatedTable.OfAsync(
            new LayoutOptions { By = by, Bounds = ["200", "400"] },
            Keyed([1, 201, 420, 460, 600])
        );
        Assert.Equal([1, 1, 3], table.PartitionRows);
        Assert.Equal(["key <= 200", "200 < key <= 400", "key > 400"], table.Words);

        await table.LoadAsync(Keyed<int?>([200, 400, null], 5));
        Assert.Equal([3, 2, 3], table.PartitionRows);
        table.AssertIntact(8);
    }

    [Fact]
    public async Task Label_GroupsRowsInInputOrder()
    {
        var table = await SimulatedTable.OfAsync(
            new() { By = "label:flag" },
            Batches.Of(("age", new[] { 20, 30, 24, 56, 34 }), ("flag", new[] { 0, 1, 0, 0, 1 }))
        );

        Assert.Equal(
            [
                [20, 24, 56],
                [30, 34],
            ],
            table.Column("age")
        );
    }

    [Fact]
    public async Task LabelsWithAGap_ListTheEmptyPartitions()
    {
        var table = await SimulatedTable.OfAsync(new() { By = "label:key" }, Keyed<sbyte>([2, 11, 11]), batchRows: 1);

        Assert.Equal([0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 2], table.PartitionRows);
    }

    [Theory]
    [InlineData(3L, "Row 3 has 3 in column 'key', but a label must be from 0 to 2.")]
    [InlineData(-1L, "Row 3 has -1")]
    [InlineData(1L << 32, "Row 3 has 4294967296")]
    [InlineData(null, "Row 3 has null")]
    public async Task LabelOutOfRange_IsRefusedByRowAndColumn(long? label, string message)
    {
        var error = await Assert.ThrowsAsync<InvalidInputException>(() =>
            SimulatedTable.OfAsync(Fixed("label:key", 3), Keyed([0, 2, label]), batchRows: 2)
        );
        var table = await SimulatedTable.OfAsync(Fixed("label:key", 3), Counting(1));

        Assert.StartsWith(message, error.Message);
        Assert.StartsWith(
            message,
            Assert.Throws<InvalidInputException>(() => table.Append(Keyed([0, 2, label]))).Message
        );
    }

    [Fact]
    public async Task Value_NumbersPartitionsInKeyOrderWithNullFirst()
    {
        var table = await SimulatedTable.OfAsync(new() { By = "value:key" }, Keyed(["A", "A", "toto", "A", "toto"]));
        Assert.Equal([3, 2], table.PartitionRows);
        var other = await SimulatedTable.OfAsync(
            new() { By = "value:key" },
            Keyed(["東京", "NULL", " ", null, "it's", ""]),
            batchRows: 2
        );
        Assert.Equal(
            ["key is null", "key = ''", "key = ' '", "key = 'NULL'", "key = 'it''s'", "key = '東京'"],
            other.Words
        );
    }

    [Fact]
    public async Task Value_TakesBothZerosAndAllNaNsAsOneKey()
    {
        var table = await SimulatedTable.OfAsync(
            new() { By = "value:key" },
            Keyed([double.NaN, 0.0, -0.0, -double.NaN, double.PositiveInfinity])
        );

        Assert.Equal([2, 1, 2], table.PartitionRows);
    }

    [Fact]
    public async Task RoundRobin_StaysEvenToARowOverManyWrites()
    {
        var table = await SimulatedTable.OfAsync(Fixed("round-robin", 7), Counting(100), batchRows: 9);
        for (var write = 0; write < 5; write++)
        {
            await table.LoadAsync(Counting(3, table.Manifest.Rows));
            table.Append(Counting(2, table.Manifest.Rows));
            await table.SettleAsync();
        }

        Assert.All(table.Column("id"), (ids, partition) =>
            Assert.All(ids, id => Assert.Equal(partition, (long)id % 7))
        );
    }

    [Fact]
    public async Task NoneWithACount_CutsTheInputIntoEqualRuns() =>
        Assert.Equal(
            [
                [0L, 1L, 2L, 3L],
                [4L, 5L, 6L],
                [7L, 8L, 9L],
            ],
            (await SimulatedTable.OfAsync(Fixed("none", 3), Counting(10), batchRows: 3)).Column("id")
        );

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    [InlineData("value:key")]
    [InlineData("range:key,id")]
    public async Task DictionaryKeys_GoWherePlainOnesDo(string by)
    {
        var random = new Random(5);
        var entries = Batches.Column(new[] { "pear", "unused", "apple", "", "fig", "apple" });
        var indices = Batches.Column(
            Enumerable.Range(0, 900).Select(_ => random.Next(6) is var entry and not 1 ? entry : (int?)null).ToArray()
        );
        var keys = new DictionaryArray(
            new DictionaryType(Int32Type.Default, StringType.Default, ordered: false),
            indices,
            entries
        );

        var encoded = await SimulatedTable.OfAsync(
            Banded(by),
            Batches.Of(("id", Numbers(900)), ("key", keys)),
            batchRows: 101
        );
        var plain = await SimulatedTable.OfAsync(
            Banded(by),
            Batches.Of(("id", Numbers(900)), ("key", Arrays.Plain(keys)))
        );
        Assert.Equal(plain.Words, encoded.Words);
        Assert.Equal(plain.Column("id"), encoded.Column("id"));
    }

    [Theory]
    [InlineData("hash:key")]
    [InlineData("range:key")]
    [InlineData("value:key")]
    [InlineData("label:key")]
    public async Task RowOfAnotherCell_IsNotHeld(string by)
    {
        var table = await SimulatedTable.OfAsync(Banded(by), Keyed(Numbers(800).Select(id => id % 40)));
        for (var pass = 0; pass < 2; pass++)
        {
            var regions = table.Manifest.Files.Select(file => file.Region).Distinct().ToList();
            foreach (var file in table.Manifest.Files)
            {
                Assert.Equal([file.Region], regions.Where(region => Holds(region, table.RowsOf(file))));
            }

            // The second pass checks unions of cells.
            table.Coalesce(3);
            await table.SettleAsync();
        }

        bool Holds(Region region, RecordBatch rows) =>
            table.Layout.Scheme.Routing.Holds(region.Cell, [rows.Column("key")], rows.Length, table.Partitioners);
    }

    private static List<JsonElement> Vectors(string kind)
    {
        var vectors = Reference
            .Vectors("partition_placement.jsonl")
            .Where(vector => vector.GetProperty("kind").GetString() == kind)
            .ToList();
        Assert.NotEmpty(vectors);
        return vectors;
    }

    private static int Count(JsonElement vector) => vector.GetProperty("n").GetInt32();

    private static long[] Longs(JsonElement vector, string name) =>
        [.. vector.GetProperty(name).EnumerateArray().Select(value => value.GetInt64())];
}
