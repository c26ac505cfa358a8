namespace Orleans.Partitions;

/// <summary>
/// A set of tables, in this process or on a cluster. Later releases may add members, so do not implement it.
/// </summary>
public interface IPartitionStore
{
    /// <summary>
    /// A handle on the table of that name, whether or not it exists yet. It is safe to share between threads.
    /// </summary>
    IPartitionTable GetTable(string name);

    /// <summary>The names of the tables, in order.</summary>
    Task<IReadOnlyList<string>> ListTablesAsync(CancellationToken cancellationToken = default);

    /// <summary>Works out what a first load of these rows would do, and stores nothing.</summary>
    Task<LoadPlan> PlanAsync(
        RowSource rows,
        TableOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>
    /// The rows in their order, with a <c>partition_id</c> column saying where a first load would put each.
    /// </summary>
    Task<RowSource> AssignAsync(
        RowSource rows,
        TableOptions? options = null,
        CancellationToken cancellationToken = default
    );
}
