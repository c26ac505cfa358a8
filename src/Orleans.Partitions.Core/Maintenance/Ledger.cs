using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>A table's write budget at one moment: what has arrived, what upkeep has written, and what it may.</summary>
/// <remarks>
/// Credit comes from appends, and from an allowance that is paid as time passes. Neither piles up without limit, so a
/// long pause, or a clock that jumps forward, is worth little. A clock that goes back earns nothing.
/// </remarks>
/// <param name="Appended">The bytes of all the files that appends and loads have added.</param>
/// <param name="Written">The bytes of all the files that rewrites have added, whether or not they were charged.</param>
/// <param name="Credit">The bytes that background work may still write. Never negative.</param>
/// <param name="TableBytes">
/// The table's size at that moment. Any growth since then counts as appended, so an append need not record anything,
/// and those of other Delta writers earn credit too.
/// </param>
/// <param name="Time">The moment, in milliseconds since 1970.</param>
internal sealed record Ledger(long Appended, long Written, long Credit, long TableBytes, long Time)
{
    /// <summary>The credit that each appended byte earns.</summary>
    public const int EarnedPerByte = 6;

    private const long LeastAllowance = 16 << 20;
    private const int DaysToAllowWholeTable = 100;

    /// <summary>Appends save up for no more than this many rewrites of the whole table.</summary>
    private const int MostSavedRewrites = 2;

    /// <summary>The ledger of a table that has none yet. It starts with one day's allowance.</summary>
    public static Ledger Opening(long tableBytes, long time) =>
        new(Appended: tableBytes, Written: 0, DailyAllowance(tableBytes), tableBytes, time);

    public static long DailyAllowance(long tableBytes) => Math.Max(LeastAllowance, tableBytes / DaysToAllowWholeTable);

    /// <summary>
    /// The credit that is kept for draining the rows which have been appended. Those in the root may move twice.
    /// </summary>
    public static long Reserve(Manifest table) =>
        2 * table.SetOf(Region.Root).Bytes
        + table.Groups.Sum(set => set.Bytes)
        + table.PendingSets.Where(set => set.Region.Generation == table.Layout.Generation).Sum(set => set.Bytes);

    /// <summary>The ledger at a later time, when only appends have changed the table since this one.</summary>
    public Ledger At(Manifest table, long now)
    {
        var days = Math.Max(0, now - Time) / (double)TimeSpan.MillisecondsPerDay;
        var room = Math.Max(0, AllowanceLimit(table) - Credit);
        var allowance = (long)Math.Min(room, days * DailyAllowance(TableBytes));
        var growth = Math.Max(0, table.Bytes - TableBytes);
        var credit = Credit + allowance + EarnedPerByte * growth;
        return new Ledger(Appended + growth, Written, Limited(credit, table.Bytes), table.Bytes, now);
    }

    /// <summary>The ledger after a commit that brings rows in or takes rows out.</summary>
    public Ledger AfterChange(IReadOnlyList<DataFile> added, long removedBytes)
    {
        var addedBytes = added.Sum(file => file.Bytes);
        var tableBytes = TableBytes - removedBytes + addedBytes;

        // A load that gives a table all its rows is settled free of charge, so it has nothing to save for.
        var isFresh = removedBytes == TableBytes;
        var earning = added.Where(file => !isFresh || file.Region.IsRoot).Sum(file => file.Bytes);
        var kept = isFresh ? Math.Max(Credit, DailyAllowance(tableBytes)) : Credit;
        return this with
        {
            Appended = Appended + addedBytes,
            Credit = Limited(kept + EarnedPerByte * earning, tableBytes),
            TableBytes = tableBytes,
        };
    }

    /// <summary>The ledger after a commit that swaps files for others with the same rows.</summary>
    public Ledger AfterRewrite(long addedBytes, long removedBytes, long chargedBytes) =>
        this with
        {
            Written = Written + addedBytes,
            Credit = Math.Max(0, Credit - chargedBytes),
            TableBytes = TableBytes - removedBytes + addedBytes,
        };

    /// <summary>When the allowance alone will have raised the credit to that many bytes.</summary>
    public long TimeOfCredit(long bytes)
    {
        var days = Math.Max(0, bytes - Credit) / (double)DailyAllowance(TableBytes);
        return Time + (long)Math.Ceiling(days * TimeSpan.MillisecondsPerDay);
    }

    private static long Limited(long credit, long tableBytes) =>
        Math.Min(credit, MostSavedRewrites * tableBytes + DailyAllowance(tableBytes));

    /// <summary>
    /// The allowance stops at one day's worth plus the price of the largest step, so that every step can be saved for.
    /// </summary>
    private static long AllowanceLimit(Manifest table)
    {
        var largestPartition = Math.Min(table.Bytes, table.Layout.Band?.MaxBytes ?? long.MaxValue);
        return DailyAllowance(table.Bytes) + largestPartition + Reserve(table);
    }
}
