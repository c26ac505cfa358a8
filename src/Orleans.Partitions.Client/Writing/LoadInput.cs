using Apache.Arrow;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table.Adopted;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// The caller's rows, and what all attempts share: whether they have been read, and any copy on disk.
/// </summary>
internal sealed class LoadInput(RowSource rows) : IDisposable
{
    private RowSource? _spooled;

    public RowSource Original => rows;

    public RowSource Rows => _spooled ?? rows;

    public bool HasBeenRead { get; set; }

    public bool CanStartAgain => Rows.IsReplayable || !HasBeenRead;

    /// <summary>
    /// The rows in a table's columns. An empty Parquet or Arrow file is an error unless it is allowed.
    /// </summary>
    public RowSource BindTo(Schema columns, LoadOptions options) =>
        rows is BlankSource && options.AllowEmpty
            ? new BatchSource(columns, [])
            : StoredPartitionValues.Of(Rows.Bind(columns, options.MergeSchema), columns);

    public async Task MakeReplayableAsync(CancellationToken cancellationToken)
    {
        if (!Rows.IsReplayable)
        {
            HasBeenRead = true;
            _spooled = await rows.ReplayableAsync(cancellationToken).ConfigureAwait(false);
        }
    }

    public void Dispose() => (_spooled as IDisposable)?.Dispose();
}
