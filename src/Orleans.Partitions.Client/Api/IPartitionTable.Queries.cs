namespace Orleans.Partitions;

public partial interface IPartitionTable
{
    /// <summary>
    /// The table's rows. Unless they are sorted they come partition by partition, and pending ones last.
    /// </summary>
    Task<QueryResult> ReadAsync(ReadOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>
    /// The live files that may hold the rows of such a read, for another engine to open. It needs only the log.
    /// </summary>
    Task<FileList> FilesAsync(ReadOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>One row for each key: the keys, then <c>count</c>, <c>sum_total</c> and so on.</summary>
    /// <param name="groupBy">
    /// The keys. Each is a column, or <c>hour(COLUMN)</c>, <c>day(COLUMN)</c>, <c>month(COLUMN)</c> or
    /// <c>year(COLUMN)</c>, which gives the start of the bucket as <c>COLUMN_day</c> and so on. With none, the whole
    /// table is one group.
    /// </param>
    /// <param name="aggregates">
    /// Each is <c>count</c>, <c>count:COLUMN</c>, <c>sum:COLUMN</c>, <c>min:COLUMN</c>, <c>max:COLUMN</c> or
    /// <c>avg:COLUMN</c>.
    /// </param>
    /// <param name="options">
    /// Which rows, of which version. <see cref="AggregateOptions"/> also give an order, a limit and a time zone.
    /// </param>
    /// <param name="cancellationToken">Cancels the planning. Reading the result takes its own.</param>
    Task<QueryResult> AggregateAsync(
        IReadOnlyList<string> groupBy,
        IReadOnlyList<string> aggregates,
        QueryOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>
    /// Each row beside the rows of another table of this store that have equal keys, as with SQL's <c>USING</c>. The
    /// keys appear once, and a right column whose name is taken gets <c>_right</c>.
    /// </summary>
    Task<QueryResult> JoinAsync(
        IPartitionTable right,
        IReadOnlyList<string> keys,
        JoinOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>The rows grouped by key, as Spark's <c>groupByKey</c> gives them.</summary>
    Task<GroupedResult> GroupAsync(
        IReadOnlyList<string> keys,
        QueryOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>
    /// The rows of this and another table of this store side by side, grouped by key, as Spark's <c>cogroup</c> gives
    /// them.
    /// </summary>
    Task<GroupedResult> CogroupAsync(
        IPartitionTable right,
        IReadOnlyList<string> keys,
        TwoTableOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>
    /// Filters the rows, runs a registered function over each partition, and loads the result into a new table, all or
    /// nothing. Rows whose keys were left alone land in the same regions as here, and others where their new keys
    /// belong.
    /// </summary>
    Task<AppendResult> TransformAsync(
        IPartitionTable target,
        TransformOptions options,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    );
}
