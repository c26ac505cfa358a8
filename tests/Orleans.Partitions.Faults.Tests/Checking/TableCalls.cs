namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// One call of each kind on a table of <see cref="TaggedRows"/> rows, for tests of a table that must refuse them all.
/// </summary>
internal static class TableCalls
{
    public static Func<Task>[] Reading(IPartitionTable table) =>
        [
            () => table.DescribeAsync(),
            () => table.ReadAsync(),
            () => table.FilesAsync(),
            () => table.HistoryAsync(),
            () => table.VerifyAsync(),
        ];

    public static Func<Task>[] Writing(IPartitionTable table) =>
        [
            () => table.AppendAsync(new SentAppend(99, 5).Rows),
            () => table.LoadAsync(new SentAppend(99, 5).Rows),
            () => table.LoadAsync(new SentAppend(99, 5).Rows, new LoadOptions { Overwrite = true }),
            () => table.RepartitionAsync(BandedLayout.By("range:x")),
            () => table.CoalesceAsync(1),
            () => table.SettleAsync(),
            () => table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero }),
        ];
}
