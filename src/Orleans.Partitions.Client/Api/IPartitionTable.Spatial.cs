namespace Orleans.Partitions;

public partial interface IPartitionTable
{
    /// <summary>
    /// The <paramref name="k"/> rows whose centres are nearest to a cartesian point, nearest first, each with its
    /// <c>distance</c>. Among rows at the same distance, any may come first.
    /// </summary>
    Task<QueryResult> NearestAsync(
        double x,
        double y,
        double z,
        int k,
        NearestOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>
    /// Every pair of a row of this table and a row of another of this store whose centres are at most
    /// <paramref name="radius"/> apart, with their <c>distance</c>. A right column whose name is taken gets
    /// <c>_right</c>.
    /// </summary>
    Task<QueryResult> CrossMatchAsync(
        IPartitionTable right,
        double radius,
        CrossMatchOptions? options = null,
        CancellationToken cancellationToken = default
    );
}
