using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution.Aggregates;
using Orleans.Partitions.Core.Execution.Joins;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Execution.Sorting;

namespace Orleans.Partitions.Core.Tests.Queries;

/// <summary>
/// Checks each operator against LINQ, both with memory to spare and with so little that it must spill more than once.
/// </summary>
public class OperatorTests
{
    private const long Plenty = 1 << 30;
    private const long Little = 24 << 10;

    private readonly CountingSpill _spill = new();

    [Theory]
    [InlineData(Plenty, long.MaxValue)]
    [InlineData(Little, long.MaxValue)]
    [InlineData(Little, 700)]
    [InlineData(Plenty, 5)]
    public void Sorter_OrdersStably(long memory, long limit)
    {
        var rows = Rows(limit == 5 ? 80_000 : 20_000, keys: 300, seed: 1);
        using var sorter = new Sorter(Schema, [new SortKey(2, Descending: true), new SortKey(1)], memory, _spill)
        {
            Limit = limit,
        };
        foreach (var batch in ToBatches(rows))
        {
            sorter.Add(batch);
        }

        var sorted = sorter.Finish().SelectMany(Batches.Rows).Select(row => (long)row[0]);

        var expected = rows.OrderByDescending(row => row.Word, StringComparer.Ordinal)
            .ThenBy(row => row.Key)
            .Select(row => row.Id);
        Assert.Equal(expected.Take((int)Math.Min(limit, rows.Length)).ToArray(), sorted.ToArray());
        Assert.Equal(memory == Little, _spill.Files > 0);
    }

    [Fact]
    public void Sorter_PutsNullFirstAndNaNLast()
    {
        double?[] ascending = [null, double.NegativeInfinity, -1, 0, 1e-300, double.PositiveInfinity, double.NaN];
        var batch = Batches.Of(("x", ascending.Reverse().SelectMany(value => Enumerable.Repeat(value, 10)).ToArray()));
        using var sorter = new Sorter(batch.Schema, [new SortKey(0)], Plenty, _spill);
        sorter.Add(batch);

        Assert.Equal(ascending, sorter.Finish().SelectMany(Batches.Rows).Select(row => (double?)row[0]).Distinct());
    }

    [Theory]
    [InlineData("key", Plenty, false)]
    [InlineData("key", Little, false)]
    [InlineData("word", Little, false)]
    [InlineData("word", Little, true)]
    public async Task Aggregate_GivesEachGroupOnce(string key, long memory, bool inTwoStages)
    {
        var rows = Rows(20_000, keys: 6000, seed: 2);
        var aggregation = new Aggregation(
            Schema,
            [key],
            ["count", "count:key", "sum:key", "avg:id", "min:word", "max:key"]
        );
        var aggregate = new HashAggregate(aggregation, memory, _spill);
        var input = ToBatches(rows).ToAsyncEnumerable();
        var finalInput = inTwoStages ? aggregate.PartialAsync(input, default) : input;

        var results = await TextAsync(aggregate.FinalAsync(finalInput, merging: inTwoStages, default));

        var expected = rows.GroupBy(row => key == "key" ? row.Key : (object)row.Word)
            .Select(group =>
                Text(
                    group.Key,
                    group.Count(),
                    group.Count(row => row.Key is not null),
                    group.Any(row => row.Key is not null) ? group.Sum(row => row.Key) : null,
                    group.Average(row => row.Id),
                    group.Select(row => row.Word).Min(StringComparer.Ordinal),
                    group.Max(row => row.Key)
                )
            );
        Assert.Equal(expected.Order(StringComparer.Ordinal).ToArray(), results);
        Assert.Equal(memory == Little, _spill.Files > 0);
    }

    [Fact]
    public async Task Sum_ThatOverflowsOnlyOnTheWay_IsExact() =>
        Assert.Equal([Text(long.MaxValue - 1)], await SumAsync([long.MaxValue, long.MaxValue, long.MinValue]));

    [Fact]
    public async Task Sum_ThatDoesNotFit_IsRefusedByName() =>
        Assert.Contains(
            "A sum of 'n'",
            (await Assert.ThrowsAsync<InvalidInputException>(() => SumAsync([long.MaxValue, 1]))).Message
        );

    [Fact]
    public async Task Sum_OfNoRows_IsOneNull() => Assert.Equal([Text([null])], await SumAsync([]));

    [Theory]
    [InlineData(JoinType.Inner, 1, Plenty, false)]
    [InlineData(JoinType.Left, 2, Plenty, true)]
    [InlineData(JoinType.Right, 1, Little, true)]
    [InlineData(JoinType.Full, 2, Little, false)]
    [InlineData(JoinType.Full, 1, Little, true)]
    public async Task Join_WithAHotKey_GivesEveryPairAndUnmatchedRow(
        JoinType type,
        int key,
        long memory,
        bool buildLeft
    )
    {
        Row[] many =
        [
            .. Rows(9000, keys: 5000, seed: 3),
            .. Enumerable.Range(0, 2000).Select(id => new Row(-id, -1, "hot")),
        ];
        Row[] few = [.. Rows(3000, keys: 5000, seed: 4), new(-1, -1, "hot"), new(-2, -1, "hot")];
        var (left, right) = buildLeft ? (many, few) : (few, many);
        var schema = new JoinSchema(Schema, [key], Schema, [key], type);
        var join = buildLeft
            ? new HashJoin(schema.Output, schema.Left, schema.Right, memory, _spill)
            : new HashJoin(schema.Output, schema.Right, schema.Left, memory, _spill);

        var results = await TextAsync(
            join.RunAsync(ToBatches(many).ToAsyncEnumerable(), ToBatches(few).ToAsyncEnumerable(), default)
        );

        object KeyOf(Row row) => key == 1 ? row.Key : row.Word;
        var leftByKey = left.Where(row => KeyOf(row) is not null).ToLookup(KeyOf);
        var rightByKey = right.Where(row => KeyOf(row) is not null).ToLookup(KeyOf);
        var pairs = left.SelectMany(l => rightByKey[KeyOf(l)], (l, r) => (l, r)).ToList();
        if (type is JoinType.Left or JoinType.Full)
        {
            pairs.AddRange(left.Where(l => !rightByKey.Contains(KeyOf(l))).Select(l => (l, (Row)null)));
        }

        if (type is JoinType.Right or JoinType.Full)
        {
            pairs.AddRange(right.Where(r => !leftByKey.Contains(KeyOf(r))).Select(r => ((Row)null, r)));
        }

        var expected = pairs.Select(pair =>
            key == 1
                ? Text(pair.l?.Id, (pair.l ?? pair.r).Key, pair.l?.Word, pair.r?.Id, pair.r?.Word)
                : Text(pair.l?.Id, pair.l?.Key, (pair.l ?? pair.r).Word, pair.r?.Id, pair.r?.Key)
        );
        Assert.Equal(expected.Order(StringComparer.Ordinal).ToArray(), results);
        Assert.Equal(memory == Little, _spill.Files > 0);
    }

    [Fact]
    public void Join_NamesARightColumnUntilItIsFree()
    {
        var left = Batches.Of(("k", new[] { 1 }), ("v", new[] { 1 }), ("v_right", new[] { 1 })).Schema;
        var right = Batches.Of(("V", new[] { 1 }), ("k", new[] { 1 }), ("w", new[] { 1 })).Schema;

        Assert.Equal(
            ["k", "v", "v_right", "V_right_right", "w"],
            new JoinSchema(left, [0], right, [1], JoinType.Inner).Output.FieldsList.Select(field => field.Name)
        );
    }

    private static Schema Schema { get; } = ToBatches([new Row(0, 0, "")]).First().Schema;

    private static Row[] Rows(int count, int keys, int seed)
    {
        var random = new Random(seed);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(id => new Row(
                    id,
                    random.Next(50) == 0 ? null : random.Next(keys) * 0x1_0000_0001,
                    random.Next(50) == 0 ? null : $"{random.Next(3)} a long shared middle {random.Next(keys / 3)}"
                )),
        ];
    }

    private static IEnumerable<RecordBatch> ToBatches(Row[] rows) =>
        rows.Chunk(250)
            .Select(some =>
                Batches.Of(
                    ("id", some.Select(row => row.Id).ToArray()),
                    ("key", some.Select(row => row.Key).ToArray()),
                    ("word", some.Select(row => row.Word).ToArray())
                )
            );

    private static string Text(params object[] values) =>
        string.Join('|', values.Select(value => value is null ? "null" : FormattableString.Invariant($"{value}")));

    private static async Task<string[]> TextAsync(IAsyncEnumerable<RecordBatch> batches) =>
        await batches
            .SelectMany(batch =>
            {
                using (batch)
                {
                    return Batches.Rows(batch).Select(Text);
                }
            })
            .Order(StringComparer.Ordinal)
            .ToArrayAsync();

    private Task<string[]> SumAsync(long[] values)
    {
        var batch = Batches.Of(("n", values));
        var aggregate = new HashAggregate(new Aggregation(batch.Schema, [], ["sum:n"]), Plenty, _spill);
        var oneRowAtATime = values.Select((_, row) => Arrays.View(batch, row, 1)).ToAsyncEnumerable();
        return TextAsync(aggregate.FinalAsync(oneRowAtATime, merging: false, default));
    }

    private sealed record Row(long Id, long? Key, string Word);

    private sealed class CountingSpill : ISpillSpace
    {
        public int Files { get; private set; }

        public Stream Create()
        {
            Files++;
            return new TemporarySpill().Create();
        }
    }
}
