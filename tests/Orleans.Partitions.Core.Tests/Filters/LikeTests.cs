using System.Text;
using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Filters;

public class LikeTests
{
    private static readonly RecordBatch Rows = Batches.Of(
        ("s", new[] { null, "a_b", "a%b", @"a\b", "a#b" }),
        ("n", new[] { 0, 1, 2, 3, 4 })
    );

    [Fact]
    public void RandomPatterns_MatchAsInDuckDb_AndStatisticsLoseNoMatch()
    {
        var random = new Random(17);
        string[] letters = ["a", "a", "b", "A", "é", "東", "😀", "\n", "%", "_", @"\"];
        string[] parts = ["a", "a", "b", "é", "😀", "%", "%", "%", "_", "_", @"\%", @"\_", @"\\"];
        string[] texts = [.. Draw(letters, 300).Order(StringComparer.Ordinal), null];
        string[] patterns = [.. Draw(parts, 400)];
        var batch = Batches.Of(("s", texts));

        var expected = Duck.Query(
                $"""
                SELECT pattern, s LIKE pattern ESCAPE '\', row - 1
                FROM unnest({List(patterns)}) p(pattern), unnest({List(texts[..^1])}) WITH ORDINALITY t(s, row)
                ORDER BY row
                """
            )
            .ToLookup(row => ((string)row[0], (bool)row[1]), row => (int)(long)row[2]);

        foreach (var (pattern, isLike) in patterns.SelectMany(pattern => new[] { (pattern, true), (pattern, false) }))
        {
            var filter = $"s {(isLike ? "" : "NOT ")}LIKE {Duck.Quote(pattern)}";
            var predicate = FilterParser.Parse(filter, batch.Schema);
            Assert.Equal(expected[(pattern, isLike)], batch.Matching(filter));
            Assert.All(expected[(pattern, isLike)].Take(20), row =>
            {
                Assert.True(predicate.MayMatch([Between(texts[row], texts[row])]));
                Assert.True(predicate.MayMatch([Between(texts[row], texts[row] + "z")]));
            });
        }

        IEnumerable<string> Draw(string[] from, int count) =>
            Enumerable.Range(0, count).Select(_ => string.Concat(random.GetItems(from, random.Next(6)))).Distinct();

        static string List(string[] items) => $"[{string.Join(", ", items.Select(Duck.Quote))}]";
    }

    [Theory]
    [InlineData("s LIKE 'a_b'", "1234")]
    [InlineData(@"s LIKE 'a\_b'", "1")]
    [InlineData(@"s like 'a\b' ESCAPE '#'", "3")]
    [InlineData("s LIKE 'a##_' ESCAPE '#'", "4")]
    [InlineData("s LIKE 'a%%b' ESCAPE '%'", "2")]
    [InlineData(@"NOT s NOT LIKE '%\%%'", "2")]
    [InlineData("s LIKE NULL OR s NOT LIKE NULL", "")]
    public void EscapesAndNull_AreAsInSpark(string filter, string expected) =>
        Assert.Equal(expected, string.Concat(Rows.Matching(filter)));

    [Theory]
    [InlineData("s LIKE 'b%'", "ba", "bz", true)]
    [InlineData("s LIKE 'b%'", "c", "d", false)]
    [InlineData("s LIKE 'b_x%'", "a", "az", false)]
    [InlineData("s LIKE '%x'", "a", "b", true)]
    [InlineData("s LIKE '%x'", "a", "a", false)]
    [InlineData("s NOT LIKE 'b%'", "ba", "bz", false)]
    [InlineData("s NOT LIKE 'b%x'", "ba", "bz", true)]
    public void Statistics_RuleOutByPrefix(string filter, string min, string max, bool mayMatch) =>
        Assert.Equal(mayMatch, FilterParser.Parse(filter, Rows.Schema).MayMatch([Between(min, max), default]));

    [Theory]
    [InlineData(@"s LIKE 'a\b'", @"Write \\ for the character itself")]
    [InlineData(@"s LIKE 'a\'", "must come before")]
    [InlineData("s LIKE 'a' ESCAPE 'xy'", "one character")]
    [InlineData("s LIKE 7", "single quotes")]
    [InlineData("n LIKE '1%'", "LIKE needs text")]
    public void BadPattern_SaysWhy(string filter, string message) =>
        Assert.Contains(message, Assert.Throws<InvalidOptionException>(() => Rows.Matching(filter)).Message);

    private static ColumnStatistics Between(string min, string max) =>
        new(Encoding.UTF8.GetBytes(min), Encoding.UTF8.GetBytes(max), Nulls: 0);
}
