namespace Orleans.Partitions;

public partial interface IPartitionTable
{
    /// <summary>
    /// Adds rows in place of those that have their keys, in one commit, and returns once that is durable. Small upserts
    /// that are made at the same time share a commit, and take effect one after another. The table must exist.
    /// </summary>
    /// <returns>
    /// How many rows the commit added and removed for this upsert. Neither counts a row that lost to a newer one, or
    /// that a later upsert in the same commit replaced.
    /// </returns>
    /// <exception cref="InvalidInputException">
    /// The input lacks a column of the key, or has a key twice and <see cref="UpsertOptions.Newest"/> is not set.
    /// </exception>
    Task<AppendResult> UpsertAsync(
        RowSource rows,
        UpsertOptions options,
        CancellationToken cancellationToken = default
    ) => throw new NotSupportedException($"{GetType().Name} does not implement upserts.");
}
