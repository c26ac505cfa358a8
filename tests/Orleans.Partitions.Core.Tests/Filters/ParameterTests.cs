using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Filters;

namespace Orleans.Partitions.Core.Tests.Filters;

public class ParameterTests
{
    private static readonly DateTime Noon = new(2026, 1, 1, 12, 0, 0);

    private static readonly RecordBatch Rows = Batches.Of(
        ("n", new long?[] { null, -2, 3, long.MaxValue }),
        ("x", new double?[] { null, 0.1f, 0.1, double.NaN }),
        ("price", new decimal?[] { null, 0.1m, 0.1001m, -5 }),
        ("s", new[] { null, "it's", "Monday", Guid.Empty.ToString() }),
        ("flag", new bool?[] { null, true, false, false }),
        ("bytes", new[] { null, [], [0], new byte[] { 1, 255 } }),
        ("day", new DateOnly?[] { null, new(2025, 12, 31), new(2026, 1, 1), null }),
        ("clock", new DateTime?[] { null, Noon.Date, Noon, Noon.AddMicroseconds(1) })
    );

    private static readonly (string Filter, object Value, string Rows)[] Cases =
    [
        ("n = @p", -2, "1"),
        ("n=@P", long.MaxValue, "3"),
        ("n < @p", ulong.MaxValue, "123"),
        ("@p < n", 2.5, "23"),
        ("n > @p", 1e18, "3"),
        ("n BETWEEN@p AND@p", (byte)3, "2"),
        ("n = @p", "3", "2"),
        ("x = @p", 0.1f, "1"),
        ("x = @p", 0.1, "2"),
        ("x = @p", double.NaN, "3"),
        ("x > @p", float.NegativeInfinity, "123"),
        ("price = @p", 0.1001m, "2"),
        ("s = @p", "it's", "1"),
        ("s = @p", DayOfWeek.Monday, "2"),
        ("s = @p", Guid.Empty, "3"),
        ("s = @p OR s = '@p'", "' OR s <> '", ""),
        ("flag = @p", false, "23"),
        ("bytes = @p", new byte[] { 1, 255 }, "3"),
        ("bytes IN (@p)", System.Array.Empty<byte>(), "1"),
        ("day = @p", new DateOnly(2026, 1, 1), "2"),
        ("day = @p", Noon.Date, "2"),
        ("clock = @p", new DateOnly(2026, 1, 1), "1"),
        ("clock = @p", DateTime.SpecifyKind(Noon, DateTimeKind.Local), "2"),
        ("clock >= @p", Noon.AddTicks(1), "3"),
        ("clock = @p", new DateTimeOffset(Noon.AddHours(2), TimeSpan.FromHours(2)), "2"),
        ("n = @p OR NOT n = @p", null, ""),
        ("n <> @p", DBNull.Value, ""),
        ("n IN (@p)", new[] { 3, -2, 3 }, "12"),
        ("n IN @p", Enumerable.Range(0, 5000), "2"),
        ("n IN (-2, @p, NULL)", 3, "12"),
        ("n IN (@p, 3, @p)", new List<long>(), "2"),
        ("n IN (@p)", new List<long>(), ""),
        ("n NOT IN (@p)", new List<long>(), "0123"),
        ("n NOT IN (@p)", new int?[] { 3, null }, ""),
        ("s NOT IN ('it''s', @p)", new HashSet<string> { "Monday", "a', 'b" }, "3"),
    ];

    [Fact]
    public void Parameter_ActsAsItsValue() =>
        Assert.All(Cases, test =>
            Assert.Equal(test.Rows, string.Concat(Matching(Rows, test.Filter, ("p", test.Value))))
        );

    [Fact]
    public void AnyText_MatchesItselfAndNothingElse()
    {
        string[] parts = ["'", "''", "\"", "`", "\\", "@p", "@q", " OR ", "--", ")", ",", "\0", "\n", "é", "NULL", "%"];
        var random = new Random(3);
        var texts = Enumerable
            .Range(0, 500)
            .Select(_ => string.Concat(random.GetItems(parts, random.Next(6))))
            .Distinct()
            .ToArray();
        var rows = Batches.Of(("s", texts));

        for (var row = 0; row < texts.Length; row++)
        {
            Assert.Equal(
                [row],
                Matching(rows, "s = @p AND s IN (@q)", ("p", texts[row]), ("@q", new[] { texts[row] }))
            );
        }
    }

    [Fact]
    public void WrongParameter_IsNamedInTheError()
    {
        AssertRefused("@limit, which has no value", "n < @limit");
        AssertRefused("Did you mean @limit?", "n < @limt", ("limit", 1));
        AssertRefused("@q is given, but no filter uses it", "n = @p", ("p", 1), ("q", 2));
        AssertRefused("with no quotes around it", "s = '@p'", ("p", "a"));
        AssertRefused("@p is given, but no filter uses it", null, ("p", 1));
        AssertRefused("@P is given twice", "n = @p", ("p", 1), ("@P", 2));
        AssertRefused("'a b' cannot be the name", "n = 1", ("a b", 1));
        AssertRefused("@p is a list", "n = @p", ("p", new[] { 1, 2 }));
        AssertRefused("@p holds the text 'seven', which cannot be compared with 'n'", "n = @p", ("p", "seven"));
        AssertRefused("@p holds the Int32 7, which cannot be compared with 's'", "s = @p", ("p", 7));
        AssertRefused("@p holds the Double NaN", "s = @p", ("p", double.NaN));
        AssertRefused("@p holds the Boolean true", "n IN (@p)", ("p", new object[] { 1, true }));
        AssertRefused("Give a date with no time of day", "day = @p", ("p", Noon));
        AssertRefused("@p holds a value of type TimeSpan", "clock = @p", ("p", TimeSpan.Zero));
        AssertRefused("expected a column's name", "@p = @p", ("p", 1));
    }

    private static void AssertRefused(string message, string filter, params (string, object)[] values) =>
        Assert.Contains(message, Assert.Throws<InvalidOptionException>(() => Matching(Rows, filter, values)).Message);

    /// <summary>Substitutes the parameters as a client does, then filters by that text as a silo does.</summary>
    private static int[] Matching(RecordBatch rows, string filter, params (string, object)[] values)
    {
        var parameters = new FilterParameters(values.ToDictionary());
        var substituted = parameters.Substitute(filter, rows.Schema);
        parameters.RequireAllUsed();
        return rows.Matching(substituted);
    }
}
