using System.Globalization;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Tests.Filters;

public class TimeFilterTests
{
    private static readonly DateTimeOffset Noon = new(2026, 1, 1, 12, 0, 0, TimeSpan.Zero);

    private static readonly RecordBatch Rows = Batches.Of(
        ("at", new[] { Noon.AddMicroseconds(-1), Noon, Noon.AddMicroseconds(1) }),
        ("day", new DateOnly[] { new(2025, 12, 31), new(2026, 1, 1), new(2026, 1, 2) })
    );

    [Theory]
    [InlineData("2026-01-01T12:00:00.0000000Z")] // .NET
    [InlineData("2026-01-01T12:00:00.0000000")]
    [InlineData("2026-01-01T06:30:00.0000000-05:30")]
    [InlineData("2026-01-01 12:00:00Z")]
    [InlineData("Thu, 01 Jan 2026 12:00:00 GMT")]
    [InlineData("2026-01-01 13:00:00.0000000 +01:00")] // SQL Server
    [InlineData("2026-01-01 12:00:00.000000000+00:00")] // Python
    [InlineData("2026-01-01T12:19:32+00:19:32")]
    [InlineData("2026-01-01T13:00:00+0100")]
    [InlineData("2026-01-01 12:00:00,000")]
    [InlineData("2026-01-01T12")]
    [InlineData("2026-01-01T12:00:00.000Z")] // JavaScript
    [InlineData("+002026-01-01T12:00:00.000Z")]
    [InlineData("Thu Jan 01 2026 13:00:00 GMT+0100 (Central European Standard Time)")]
    [InlineData("2026-01-01T12:00Z[UTC]")] // Java
    [InlineData("2026-01-02T01:00+13:00[Pacific/Auckland]")]
    [InlineData("Thu Jan 01 12:00:00 UTC 2026")]
    [InlineData("2026-01-01 09:00:00-03")] // PostgreSQL and DuckDB
    [InlineData("2026-01-01 13:00:00 +0100 CET")] // Go
    [InlineData("2026-01-01 12:00:00 UTC")]
    [InlineData("2026-01-01t12:00:00z")]
    public void Time_IsReadAsProgramsPrintIt(string noon)
    {
        Assert.Equal([1], Rows.Matching($"at = '{noon}'"));
        Assert.Equal([2], Rows.Matching($"at > TIMESTAMP '{noon}'"));

        // Listing the value is what lets a table that is hashed on the column skip partitions.
        var listed = Assert.Single(FilterParser.Parse($"at = '{noon}'", Rows.Schema).ValuesOf(0));
        Assert.Equal([Noon], Batches.Values(listed));
    }

    [Theory]
    [InlineData("at", "2026-02-30T12:00:00Z")]
    [InlineData("at", "2026-01-01T24:00:00Z")]
    [InlineData("at", "2026-01-01T12:00:00+01:60")]
    [InlineData("at", "2026-01-01T12:00:00[Europe/Paris]")]
    [InlineData("at", "2026-01-01 12:00:00 CET")]
    [InlineData("at", "2026-01-01 01:00:00 PM")]
    [InlineData("at", "Thu Jan 01 12:00:00 IST 2026")]
    [InlineData("at", "Thu Jan 01 12:00:00 UTC")]
    [InlineData("at", "Thu, 01 Foo 2026 12:00:00 GMT")]
    [InlineData("at", "01/02/2026 12:00:00")]
    [InlineData("day", "2026-01-01T00:00:00.0000001Z")]
    public void ImpossibleOrAmbiguousTime_IsRefused(string column, string text)
    {
        var error = Assert.Throws<InvalidOptionException>(() => Rows.Matching($"{column} = '{text}'"));

        Assert.StartsWith($"'{text}' is not a value of type", error.Message);
    }

    [Theory]
    [InlineData("2026-01-01T00:00:00.0000000")]
    [InlineData("2026-01-01T00:00:00.0000000+09:00")]
    [InlineData("2026-01-01 00:00:00")]
    public void Midnight_StandsForItsDate(string midnight) => Assert.Equal([1], Rows.Matching($"day = '{midnight}'"));

    [Fact]
    public void DigitsBelowAMicrosecond_CompareExactly_InRowsAndInStatistics()
    {
        var random = new Random(1);
        var operators = new Dictionary<string, Func<int, bool>>
        {
            ["="] = order => order == 0,
            ["<>"] = order => order != 0,
            ["<"] = order => order < 0,
            ["<="] = order => order <= 0,
            [">"] = order => order > 0,
            [">="] = order => order >= 0,
        };
        foreach (var stored in new[] { Noon, DateTimeOffset.UnixEpoch, Noon.AddYears(-500) })
        {
            var row = Batches.Of(("at", new[] { stored }));
            var microseconds = ((TimestampArray)row.Column(0)).Values[0];
            for (var ticks = -21; ticks <= 21; ticks++)
            {
                var literal = stored.AddTicks(ticks).ToOffset(TimeSpan.FromMinutes(random.Next(-840, 841)));
                foreach (var (symbol, accepts) in operators)
                {
                    var filter = $"at {symbol} '{literal.ToString("O", CultureInfo.InvariantCulture)}'";
                    var expected = accepts(stored.CompareTo(literal));
                    ColumnStatistics[] statistics = [new(microseconds, microseconds, Nulls: 0)];

                    Assert.True(expected == (row.Matching(filter).Length == 1), filter);
                    Assert.True(expected == FilterParser.Parse(filter, row.Schema).MayMatch(statistics), filter);
                }
            }
        }

        Assert.Equal([2], Rows.Matching("at >= '2026-01-01T12:00:00.000000001Z'"));
        Assert.Equal([1], Rows.Matching("at IN ('2026-01-01T12:00:00.000000999Z', '2026-01-01T12:00:00Z')"));
    }

    [Fact]
    public void AnyStoredTime_IsFoundByTheTextThatWePrintForIt()
    {
        var random = new Random(2);
        long[] extremes = [long.MinValue, -1, 0, long.MaxValue];
        var times = extremes.Concat(Enumerable.Range(0, 200).Select(_ => random.NextInt64() >> random.Next(12)));
        var column = new Int64Array.Builder()
            .AppendRange(times.SelectMany(time => new[] { time, ~time }).Distinct())
            .Build();
        var rows = Batches.Of(
            ("at", new TimestampArray(DeltaTypes.Timestamp, column.ValueBuffer, ArrowBuffer.Empty, column.Length, 0, 0))
        );

        for (var row = 0; row < rows.Length; row++)
        {
            Assert.Equal([row], rows.Matching($"at = '{ScalarText.Format(rows.Column(0), row)}'"));
        }
    }
}
