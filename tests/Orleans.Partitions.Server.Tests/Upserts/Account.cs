namespace Orleans.Partitions.Server.Tests.Upserts;

/// <summary>A row of the tables that upserts are tested on.</summary>
internal sealed record Account(long? Id, string Name, DateOnly Day, long Version)
{
    public static Account Of(long id, long version = 0) => new(id, $"n{id}", DayOf(id), version);

    public static DateOnly DayOf(long number) => new DateOnly(2024, 1, 1).AddDays((int)(number % 3));

    public static List<Account> Range(int first, int count, long version = 0) =>
        [.. Enumerable.Range(first, count).Select(id => Of(id, version))];

    public static RowSource Rows(params IReadOnlyCollection<Account> accounts) =>
        RowSource.From(
            Batches.Of(
                ("id", accounts.Select(account => account.Id).ToArray()),
                ("name", accounts.Select(account => account.Name).ToArray()),
                ("day", accounts.Select(account => account.Day).ToArray()),
                ("version", accounts.Select(account => account.Version).ToArray())
            )
        );

    public static RowSource Keys(params long?[] ids) => RowSource.From(Batches.Of(("id", ids)));

    public static async Task<IPartitionTable> LoadAsync(
        IPartitionTable table,
        IReadOnlyCollection<Account> accounts,
        LayoutOptions layout,
        bool vectors
    )
    {
        var settings = new TableSettings { DeletionVectors = vectors, Upkeep = "manual" };
        await table.LoadAsync(
            Rows(accounts),
            new LoadOptions
            {
                Table = new() { Layout = layout, Settings = settings },
            }
        );
        return table;
    }

    public static async Task AssertHoldsAsync(IPartitionTable table, params IEnumerable<Account> expected)
    {
        var rows = await Batches.RowsAsync(await table.ReadAsync());
        var actual = rows.Select(row => new Account((long?)row[0], (string)row[1], (DateOnly)row[2], (long)row[3]));
        Assert.Equal(InOrder(expected), InOrder(actual));
    }

    private static List<Account> InOrder(IEnumerable<Account> accounts) =>
        [.. accounts.OrderBy(account => (account.Id, account.Version, account.Day)).ThenBy(account => account.Name)];
}
