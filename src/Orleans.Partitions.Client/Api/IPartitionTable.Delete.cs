namespace Orleans.Partitions;

public partial interface IPartitionTable
{
    /// <summary>
    /// Removes the rows that match a filter, in one commit. Rows that are appended after it has begun stay.
    /// </summary>
    /// <param name="where">A SQL condition, as in <see cref="QueryOptions.Where"/>.</param>
    /// <param name="options">The filter's parameters, and the writer that makes a repeat harmless.</param>
    /// <param name="progress">Told how far the work has come.</param>
    /// <param name="cancellationToken">Ends the wait. The rows are then either all there or all gone.</param>
    Task<ChangeSummary> DeleteAsync(
        string where,
        DeleteOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => throw new NotSupportedException($"{GetType().Name} does not implement {nameof(DeleteAsync)}.");
}
