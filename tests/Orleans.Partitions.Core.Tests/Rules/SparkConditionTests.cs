using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Filters;

namespace Orleans.Partitions.Core.Tests.Rules;

public sealed class SparkConditionTests
{
    private static readonly Schema Columns = Batches
        .Of(
            ("id", new long[1]),
            ("total", new decimal[1]),
            ("ratio", new float[1]),
            ("name", new[] { "" }),
            ("day", new[] { new DateOnly(2024, 1, 1) }),
            ("at", new[] { DateTimeOffset.UnixEpoch })
        )
        .Schema;

    [Theory]
    [InlineData("total >= 0", "total >= 0")]
    [InlineData("total BETWEEN - 1.5 AND 2", "total BETWEEN -1.5 AND 2")]
    [InlineData("`name` IN ( 'a' , 'b - 1' ) OR id IS NULL", "`name` IN ( 'a' , 'b - 1' ) OR id IS NULL")]
    [InlineData("day>'1900-01-01'", "day > '1900-01-01'")]
    [InlineData("0 < ratio AND at IS NOT NULL", "0 < ratio AND at IS NOT NULL")]
    public void ConditionThatMeansTheSame_BecomesAFilter(string sql, string filter) =>
        Assert.Equal(filter, SparkConditions.ToFilter(sql, Columns));

    [Theory]
    [InlineData("length ( name ) > 0")]
    [InlineData("id > total")]
    [InlineData("id - 1 > 0")]
    [InlineData("id > - - 1")]
    [InlineData("id > 1L")]
    [InlineData("id > 1e3")]
    [InlineData("id > '5.5'")]
    [InlineData("id <=> 1")]
    [InlineData("id = @id")]
    [InlineData("ratio <= 0.1")]
    [InlineData("\"name\" = 'name'")]
    [InlineData("name <> 'a\\tb'")]
    [InlineData("name <> 'it''s'")]
    [InlineData("name IN ( 'a' , 1 )")]
    [InlineData("at > '2020-01-01'")]
    [InlineData("day < current_date")]
    [InlineData("missing > 0")]
    public void ConditionThatSparkMayReadOtherwise_IsNoFilter(string sql) =>
        Assert.Null(SparkConditions.ToFilter(sql, Columns));
}
