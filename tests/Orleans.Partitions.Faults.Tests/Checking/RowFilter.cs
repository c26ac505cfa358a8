namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>A condition on rows, as SQL for the store and as a test of the id for the checker.</summary>
internal sealed record RowFilter(string Sql, Func<long, bool> Keeps)
{
    public static readonly RowFilter All = new(Sql: null, _ => true);

    /// <summary>One of several conditions on <see cref="RowShape.Timed"/> rows, each on some scheme's key.</summary>
    public static RowFilter Pick(int pick)
    {
        var some = (pick % 7 * TaggedRows.IdsPerTag) + (pick % 5);
        var row = TaggedRows.Row(some);
        var time = RowShape.TimeOf(some);
        return (pick % 6) switch
        {
            0 => new($"id = {some}", id => id == some),
            1 => new($"id >= {some}", id => id >= some),
            2 => new($"k = {row[1]}", id => TaggedRows.Row(id)[1].Equals(row[1])),
            3 => new($"name = '{row[2]}'", id => TaggedRows.Row(id)[2].Equals(row[2])),
            4 => new("x < 40 AND y >= 50", id => TaggedRows.Row(id) is [.., < 40.0, >= 50.0]),
            _ => new($"ts < '{time.UtcDateTime:s}'", id => RowShape.TimeOf(id) < time),
        };
    }
}
