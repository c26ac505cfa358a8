using Apache.Arrow;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>The columns of a table's rows, all of which follow from the id.</summary>
/// <param name="Row">The values of the row with that id.</param>
/// <param name="Batch">The rows with those ids.</param>
/// <param name="Sql">The same columns in SQL.</param>
internal sealed record RowShape(Func<long, object[]> Row, Func<long[], RecordBatch> Batch, string Sql)
{
    public static readonly RowShape Plain = new(TaggedRows.Row, TaggedRows.Batch, TaggedRows.Sql);

    /// <summary>The plain columns and <c>ts</c>, which is <see cref="TimeOf"/>.</summary>
    public static readonly RowShape Timed = new(
        id => [.. TaggedRows.Row(id), TimeOf(id)],
        WithTimes,
        $"{TaggedRows.Sql}, to_timestamp({FirstSecond} + id * 37 % 101 * 3600) AS ts"
    );

    private const long FirstSecond = 1_709_856_000;

    /// <summary>Some hour of the five days from 8 March 2024, on one of which New York's clocks go forward.</summary>
    public static DateTimeOffset TimeOf(long id) =>
        DateTimeOffset.FromUnixTimeSeconds(FirstSecond).AddHours(id * 37 % 101);

    private static RecordBatch WithTimes(long[] ids)
    {
        var (plain, times) = (TaggedRows.Batch(ids), Batches.Of(("ts", ids.Select(TimeOf).ToArray())));
        var schema = new Schema([.. plain.Schema.FieldsList, .. times.Schema.FieldsList], metadata: null);
        return new RecordBatch(schema, [.. plain.Arrays, .. times.Arrays], ids.Length);
    }
}
