namespace Orleans.Partitions;

public partial interface IPartitionTable
{
    /// <summary>
    /// Makes an earlier version's rows the table's again, in a new commit that copies no row. The columns, layout and
    /// settings stay as they are now. The summary counts the rows of the files that come and go.
    /// </summary>
    /// <exception cref="VersionExpiredException">The version, or one of its files, has been cleaned away.</exception>
    /// <exception cref="TableConflictException">The version's rows do not fit the table's columns any more.</exception>
    Task<ChangeSummary> RestoreAsync(RestoreOptions options, CancellationToken cancellationToken = default) =>
        throw new NotSupportedException($"{GetType().Name} does not implement {nameof(RestoreAsync)}.");
}
