using Apache.Arrow;

namespace Orleans.Partitions;

/// <summary>Rows with a schema: the input of a load, or the result of a query.</summary>
public abstract partial class RowSource
{
    private protected RowSource() { }

    /// <summary>The columns, in the types that a table stores.</summary>
    public abstract Schema Schema { get; }

    /// <summary>The units in which the rows can be read, such as row groups. Empty when there are none to tell of.</summary>
    public virtual IReadOnlyList<InputSplit> Splits => [];

    /// <summary>The number of rows, when it is known without reading them.</summary>
    public virtual long? RowCount => null;

    /// <summary>The number of rows or a guess at it, for progress and for planning.</summary>
    internal virtual long? EstimatedRows => RowCount;

    /// <summary>Whether the rows can be read more than once, as planning and retries need.</summary>
    internal virtual bool IsReplayable => true;

    /// <summary>Reads the rows in order. Dispose each batch when you are done with it.</summary>
    public IAsyncEnumerable<RecordBatch> ReadAsync(CancellationToken cancellationToken = default) =>
        ScanAsync(Scan.All, cancellationToken);

    /// <summary>Reads the rows in order, in batches that are not empty and that the caller disposes.</summary>
    /// <exception cref="Sources.SchemaWidenedException">An inferred type proved too narrow.</exception>
    internal abstract IAsyncEnumerable<RecordBatch> ScanAsync(Scan scan, CancellationToken cancellationToken);
}

/// <summary>A part of an input that is read on its own.</summary>
/// <param name="File">The file it lies in.</param>
/// <param name="Index">Its number in that file.</param>
/// <param name="Rows">Its rows, when the file's metadata tells them.</param>
/// <param name="Bytes">Its size in the file.</param>
public sealed record InputSplit(string File, int Index, long? Rows, long Bytes);

/// <summary>What one pass over a <see cref="RowSource"/> wants.</summary>
internal sealed record Scan
{
    public static readonly Scan All = new();

    /// <summary>The positions of the columns to return, in this order. Null is all of them.</summary>
    public IReadOnlyList<int>? Columns { get; init; }

    /// <summary>
    /// Lets any top-level string column of any batch be a <see cref="DictionaryArray"/> of 32-bit indices into strings
    /// that are not null. Its nulls are in the indices.
    /// </summary>
    public bool KeepDictionaries { get; init; }

    /// <summary>About how much memory the reader may hold ahead of its consumer.</summary>
    public long ReadAheadBytes { get; init; } = 64 << 20;
}
