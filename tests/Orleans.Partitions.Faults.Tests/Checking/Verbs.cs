namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// One call of each kind on a table of <see cref="Tagged"/> rows, for tests of a table that must refuse them all.
/// </summary>
internal static class Verbs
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
            () => table.AppendAsync(new Sent(99, 5).Rows),
            () => table.LoadAsync(new Sent(99, 5).Rows),
            () => table.LoadAsync(new Sent(99, 5).Rows, new LoadOptions { Overwrite = true }),
            () => table.RepartitionAsync(Banded.By("range:x")),
            () => table.CoalesceAsync(1),
            () => table.SettleAsync(),
            () => table.VacuumAsync(new VacuumOptions { Retain = TimeSpan.Zero }),
        ];
}
