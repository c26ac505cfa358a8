using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Filters;

/// <summary>A file is dropped unread on this answer, so a doubt must never count as a proof.</summary>
public sealed class MustMatchTests
{
    private const string Statistics = """
        {
          "numRecords": 10,
          "minValues": { "id": 5, "gaps": 5, "unknown": 5, "name": "abc", "x": 1.0, "t": "2025-01-01T00:00:00.000Z" },
          "maxValues": { "id": 9, "gaps": 9, "unknown": 9, "name": "abc", "x": 2.0, "t": "2025-01-01T00:00:01.000Z" },
          "nullCount": { "id": 0, "gaps": 1, "name": 0, "x": 0, "t": 0, "none": 10 }
        }
        """;

    [Theory]
    [InlineData("id BETWEEN 5 AND 9", true, true)]
    [InlineData("id < 9", false, false)]
    [InlineData("id NOT IN (4, 10)", true, true)]
    [InlineData("id IN (5, 9)", false, false)]
    [InlineData("id <> 7", false, false)]
    [InlineData("id > 0 AND gaps > 0", false, false)]
    [InlineData("id > 0 OR gaps > 0", true, true)]
    [InlineData("unknown > 0", false, false)]
    [InlineData("id = NULL", false, false)]
    [InlineData("none IS NULL AND id IS NOT NULL", true, true)]
    [InlineData("none <> 1", false, false)]
    [InlineData("gaps IS NULL", false, false)]
    [InlineData("name = 'abc'", true, false)]
    [InlineData("name LIKE 'abc%'", true, true)]
    [InlineData("x < 3", false, false)]
    [InlineData("t <= '2025-01-01 00:00:01'", false, false)]
    [InlineData("t < '2025-01-01 00:00:01.001'", true, true)]
    public void EveryRowMatches_OnlyWhereTheStatisticsProveIt(string filter, bool inOurFile, bool inAnothers)
    {
        using var columns = Batches.Of(
            ("id", new long[1]),
            ("gaps", new long[1]),
            ("unknown", new long[1]),
            ("none", new long[1]),
            ("name", new string[1]),
            ("x", new double[1]),
            ("t", new DateTimeOffset[1])
        );
        var predicate = FilterParser.Parse(filter, columns.Schema);
        var anothers = new DataFile("file", Region.Root, Rows: 10, Bytes: 1) { Statistics = Statistics };

        Assert.Equal(
            inOurFile,
            predicate.MustMatch(FileStatistics.Of(anothers with { Hash = "ours" }, columns.Schema))
        );
        Assert.Equal(inAnothers, predicate.MustMatch(FileStatistics.Of(anothers, columns.Schema)));
    }
}
