using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions;

/// <summary>Rows with a schema: the input of a load, or the result of a query.</summary>
public abstract partial class RowSource
{
    private protected RowSource() { }

    /// <summary>The columns, in the types that a table stores.</summary>
    public abstract Schema Schema { get; }

    /// <summary>
    /// The units in which the rows can be read, such as row groups. Empty if the source has no such units.
    /// </summary>
    public virtual IReadOnlyList<InputSplit> Splits => [];

    /// <summary>The number of rows, when it is known without reading them.</summary>
    public virtual long? RowCount => null;

    /// <summary>The number of rows or a guess at it, for progress and for planning.</summary>
    internal virtual long? EstimatedRows => RowCount;

    /// <summary>Whether the rows can be read more than once, as planning and retries need.</summary>
    internal virtual bool IsReplayable => true;

    /// <summary>Whether the input is empty, without even a header.</summary>
    internal virtual bool IsBlank => false;

    /// <summary>Whether the input is text that names no column, such as comments alone or <c>{}</c>.</summary>
    internal virtual bool HasNoColumns => false;

    /// <summary>How many rows the last complete scan set aside as unreadable.</summary>
    internal virtual long RejectedRows => 0;

    /// <summary>
    /// Whether the input itself has the column, which binding to a table would otherwise fill with nulls.
    /// </summary>
    internal virtual bool HasColumn(string name) => Schema.Find(name) >= 0;

    /// <summary>Reads the rows in order. Dispose each batch when you are done with it.</summary>
    public IAsyncEnumerable<RecordBatch> ReadAsync(CancellationToken cancellationToken = default) =>
        ScanAsync(ScanOptions.All, cancellationToken);

    /// <summary>Reads the rows in order, in batches that are not empty and that the caller disposes.</summary>
    /// <exception cref="SchemaWidenedException">An inferred type proved too narrow.</exception>
    internal abstract IAsyncEnumerable<RecordBatch> ScanAsync(ScanOptions scan, CancellationToken cancellationToken);
}
