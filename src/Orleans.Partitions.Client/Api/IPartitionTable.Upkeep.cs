namespace Orleans.Partitions;

public partial interface IPartitionTable
{
    /// <summary>
    /// Changes the table's settings in one commit, or in none if it is already as asked. Rows that have expired under a
    /// new rule leave before this returns.
    /// </summary>
    Task<AlterResult> AlterAsync(AlterOptions options, CancellationToken cancellationToken = default) =>
        throw new NotSupportedException($"{GetType().Name} does not implement {nameof(AlterAsync)}.");

    /// <summary>What the table takes in storage. This lists all its files.</summary>
    Task<TableUsage> UsageAsync(CancellationToken cancellationToken = default) =>
        throw new NotSupportedException($"{GetType().Name} does not implement {nameof(UsageAsync)}.");
}
