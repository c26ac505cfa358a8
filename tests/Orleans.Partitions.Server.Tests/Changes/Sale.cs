namespace Orleans.Partitions.Server.Tests.Changes;

/// <summary>A row of the tables that are changed, with the values that statistics get wrong most easily.</summary>
public sealed record Sale(long Id, DateTimeOffset? At, string Shop, double? Price)
{
    /// <summary>What every shop's name starts with. It is longer than a bound in the log.</summary>
    public static readonly string Chain = new('x', 40);

    private static readonly DateTimeOffset FirstDay = new(2025, 3, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>A sale on that day of March, in its last microsecond if the id is even.</summary>
    public static Sale On(int? day, long id, string shop = "a") =>
        new(id, day is null ? null : FirstDay.AddDays(day.Value).AddMicroseconds(id % 2 == 0 ? -1 : -1e9), shop, id);

    public static RowSource Rows(params IEnumerable<Sale> sales) => RowSource.FromRecords(sales.ToList());

    /// <summary>Sales of the first six days, with some nulls and NaNs.</summary>
    public static RowSource Varied(int first, int count) =>
        Rows(
            Enumerable
                .Range(first, count)
                .Select(id =>
                    On(id % 13 == 0 ? null : 1 + (id % 6), id, id % 11 == 0 ? null : Chain + (id % 5)) with
                    {
                        Price = (id % 17) switch
                        {
                            0 => null,
                            1 => double.NaN,
                            _ => id % 100,
                        },
                    }
                )
        );

    /// <summary>The ids of the table's rows, from the least.</summary>
    public static async Task<long[]> IdsAsync(IPartitionTable table)
    {
        var rows = await Batches.RowsAsync(await table.ReadAsync(new ReadOptions { Columns = ["Id"] }));
        return [.. rows.Select(row => (long)row[0]).Order()];
    }
}
