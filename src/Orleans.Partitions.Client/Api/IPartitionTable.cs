using Apache.Arrow;

namespace Orleans.Partitions;

/// <summary>A table that keeps itself partitioned. Later releases may add members, so do not implement it.</summary>
public partial interface IPartitionTable
{
    /// <summary>The table's name in its store.</summary>
    string Name { get; }

    /// <summary>Whether the table has been created.</summary>
    Task<bool> ExistsAsync(CancellationToken cancellationToken = default);

    /// <summary>Creates the table, empty. If it exists with these columns and options, nothing happens.</summary>
    Task CreateAsync(Schema schema, TableOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>
    /// Creates the table or appends to it, all or nothing, and by default waits until the rows are in their partitions
    /// and none is above the maximum.
    /// </summary>
    Task<AppendResult> LoadAsync(
        RowSource rows,
        LoadOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>
    /// Adds rows, all or nothing. They are durable and readable on return, and move to their partitions afterwards.
    /// </summary>
    Task<AppendResult> AppendAsync(
        RowSource rows,
        AppendOptions? options = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>The table's columns, layout and balance.</summary>
    Task<TableDescription> DescribeAsync(CancellationToken cancellationToken = default);

    /// <summary>The commits that the log still holds, newest first.</summary>
    Task<IReadOnlyList<CommitSummary>> HistoryAsync(int limit = 100, CancellationToken cancellationToken = default);

    /// <summary>Changes the scheme, count or band while appends and reads go on.</summary>
    /// <param name="layout">What changes.</param>
    /// <param name="wait">False returns once the change is recorded. The rows then move in the background.</param>
    /// <param name="progress">Told of the rows moved.</param>
    /// <param name="cancellationToken">Ends the wait. A recorded change goes on.</param>
    Task RepartitionAsync(
        LayoutOptions layout,
        bool wait = true,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>
    /// Joins neighbouring partitions into a fixed layout of at most <paramref name="count"/>, with no shuffle.
    /// </summary>
    Task CoalesceAsync(
        int count,
        bool wait = true,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>Finishes all the work that is due on the rows that are there now.</summary>
    Task SettleAsync(IProgress<WorkProgress>? progress = null, CancellationToken cancellationToken = default);

    /// <summary>Checks every live file against the log and against its region.</summary>
    Task<VerifyResult> VerifyAsync(
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    );

    /// <summary>Deletes files that the table stopped using longer ago than the retention.</summary>
    Task<VacuumResult> VacuumAsync(VacuumOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>Deletes the table and its files.</summary>
    Task DropAsync(CancellationToken cancellationToken = default);
}
