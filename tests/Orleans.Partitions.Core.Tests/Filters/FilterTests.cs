using System.Text;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Filters;

public class FilterTests
{
    private static readonly RecordBatch Rows = Batches.Of(
        ("n", new long?[] { null, long.MinValue, 2, 3, 9007199254740993, long.MaxValue }),
        ("x", new double?[] { null, -0.0, 0.1, double.PositiveInfinity, double.NaN, -1 }),
        ("f", new float?[] { null, 0.1f, 0.2f, float.NaN, 0, 0 }),
        ("tiny", new sbyte?[] { null, -128, 0, 1, 127, 127 }),
        ("price", new decimal?[] { null, 0.1m, 0.1001m, -5, 5, 5 }),
        ("the name", new[] { null, "", "it's", "Z", "a", "東京" }),
        ("flag", new bool?[] { null, true, false, true, false, false }),
        ("day", new DateOnly?[] { null, new(1969, 12, 31), new(2024, 2, 29), new(2024, 3, 1), null, null }),
        ("bytes", new[] { null, [], [0], [0, 0], [1], new byte[] { 255 } })
    );

    public static TheoryData<string, string> Cases =>
        new()
        {
            { "n = 2", "2" },
            { "N <> 2", "1345" },
            { "NOT n = 2", "1345" },
            { "3 > n", "12" },
            { "n < 2.5", "12" },
            { "n >= 2.5 AND n <= 3e0", "3" },
            { "n = 2.5", "" },
            { "n = 9007199254740992", "" },
            { "n = 9007199254740993", "4" },
            { "n < 1e30 AND n > -1e30", "12345" },
            { "n >= 9223372036854775807 OR n <= -9223372036854775808", "15" },
            { "n IN (3, 2, 3, NULL)", "23" },
            { "n NOT IN (2, 3)", "145" },
            { "n NOT IN (2, NULL)", "" },
            { "n = NULL OR NOT n = NULL", "" },
            { "n NOT BETWEEN 3 AND NULL", "12" },
            { "n BETWEEN 3 AND 2", "" },
            { "n IS NULL OR NOT (n IS NOT NULL AND x < 0)", "01234" },
            { "n = 2 OR n = 3 AND flag", "23" },
            { "x = 0", "1" },
            { "x = 'NaN'", "4" },
            { "x > 'Infinity'", "4" },
            { "NOT x <= .1", "34" },
            { "f = 0.1 OR f > 1", "13" },
            { "tiny < 1000 AND tiny > -128", "2345" },
            { "price > 0.1", "245" },
            { "price IN (0.10005, '5')", "45" },
            { "\"the name\" = 'it''s'", "2" },
            { "`the name` <= ''", "1" },
            { "\"the name\" > 'Z'", "245" },
            { "NOT flag", "245" },
            { "flag = TRUE", "13" },
            { "day BETWEEN '1969-12-31' AND DATE '2024-02-29'", "12" },
            { "bytes > X'00'", "345" },
        };

    [Theory]
    [MemberData(nameof(Cases))]
    public void Filter_MatchesAsInSparkSql(string filter, string expected)
    {
        // Enough copies for the vector path, at an offset that is no multiple of eight.
        var copies = Arrays.View(
            Concat.Batches(Rows.Schema, [.. Enumerable.Repeat(Rows, 31)]),
            Rows.Length,
            30 * Rows.Length
        );

        var selected = copies.Matching(filter);

        Assert.Equal(
            string.Concat(Enumerable.Repeat(expected, 30)),
            string.Concat(selected.Select(row => row % Rows.Length))
        );
    }

    [Theory]
    [InlineData("", "at its end: expected a column's name")]
    [InlineData("n = 1 n", "character 7 (n): expected AND, OR or the end")]
    [InlineData("(n = 1", "expected )")]
    [InlineData("\"the name\" = ORD", "single quotes, like 'ORD'")]
    [InlineData("\"the name\" = 7", "Write text in single quotes: '7'")]
    [InlineData("n = 'open", "closing ' is missing")]
    [InlineData("n = 'seven'", "Write a number")]
    [InlineData("day = 2024", "like '2024-01-31'")]
    [InlineData("abs(n) = 1", "not a function")]
    [InlineData("prise > 1", "Did you mean 'price'?")]
    public void BadFilter_SaysWhereAndWhat(string filter, string message) =>
        Assert.Contains(
            message,
            Assert.ThrowsAny<PartitionsException>(() => FilterParser.Parse(filter, Rows.Schema)).Message
        );

    [Fact]
    public void Nesting_IsLimitedAndLengthIsNot()
    {
        static string Nested(int depth) => $"{new string('(', depth)}n = 2{new string(')', depth)}";
        var chain = string.Join(" OR ", Enumerable.Range(3, 5000).Select(n => $"NOT NOT n = {n}"));

        Assert.Equal([2], Rows.Matching(Nested(Limits.FilterDepth)));
        Assert.Contains(
            "100 deep",
            Assert.Throws<InvalidOptionException>(() => FilterParser.Parse(Nested(100_000), Rows.Schema)).Message
        );
        Assert.Equal([3], Rows.Matching(chain));
    }

    [Theory]
    [InlineData("n = 9", false)]
    [InlineData("n = 10", true)]
    [InlineData("n > 20", false)]
    [InlineData("n IN (5, 25)", false)]
    [InlineData("n NOT BETWEEN 10 AND 20", false)]
    [InlineData("n IS NULL", false)]
    [InlineData("n = 9 OR price = 9", true)]
    [InlineData("x < 1", false)]
    [InlineData("x > 1e300", true)]
    [InlineData("\"the name\" <> 'a'", false)]
    public void Statistics_RuleOutOnlyWhatCannotMatch(string filter, bool mayMatch)
    {
        var statistics = new ColumnStatistics[Rows.ColumnCount];
        statistics[0] = new(10L, 20L, Nulls: 0);
        statistics[1] = new(1.0, null, Nulls: null);
        statistics[5] = new("a"u8.ToArray(), "a"u8.ToArray(), Nulls: 3);

        Assert.Equal(mayMatch, FilterParser.Parse(filter, Rows.Schema).MayMatch(statistics));
    }

    [Fact]
    public void MutatedFilters_AreRefusedClearlyOrAgreeWithTheirNegation()
    {
        var random = new Random(6);
        var seeds = Cases.Select(row => row.Data.Item1).ToList();
        var accepted = 0;
        for (var run = 0; run < 5000; run++)
        {
            var filter = Mutate(seeds, random);
            Predicate predicate;
            try
            {
                predicate = FilterParser.Parse(filter, Rows.Schema);
            }
            catch (Exception error) when (error is InvalidOptionException or InvalidInputException)
            {
                continue;
            }

            accepted++;
            var matching = Rows.Matching(filter);
            Assert.Empty(matching.Intersect(Rows.Matching($"NOT ({filter})")));
            Assert.True(matching.Length == 0 || predicate.MayMatch(new ColumnStatistics[Rows.ColumnCount]), filter);
        }

        Assert.InRange(accepted, 200, 4000);
    }

    private static string Mutate(List<string> seeds, Random random)
    {
        const string Odd = "()'\"`,.-+eE09<>=! \0\ud800é";
        var text = new StringBuilder(seeds[random.Next(seeds.Count)]);
        for (var edits = random.Next(1, 4); edits > 0 && text.Length > 0; edits--)
        {
            var (at, other) = (random.Next(text.Length), seeds[random.Next(seeds.Count)]);
            _ = random.Next(4) switch
            {
                0 => text.Remove(at, 1),
                1 => text.Insert(at, Odd[random.Next(Odd.Length)]),
                2 => text.Insert(at, text[at].ToString(), random.Next(500)),
                _ => text.Remove(at, text.Length - at).Append(other.AsSpan(random.Next(other.Length))),
            };
        }

        return text.ToString();
    }
}
