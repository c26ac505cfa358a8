using Apache.Arrow;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>A step of a query. A client plans trees of them, and each tree is sent to a partition grain and run there.</summary>
[GenerateSerializer, Immutable, Alias("partitions.operator")]
internal abstract record Operator
{
    /// <summary>The columns of its rows.</summary>
    public abstract Schema Schema { get; }

    /// <summary>The operators that it reads from.</summary>
    public abstract IEnumerable<Operator> Inputs { get; }

    /// <summary>Whether a second run gives the same rows in the same order, so that one that was lost halfway can be resumed.</summary>
    public virtual bool IsRepeatable => false;

    /// <summary>Its rows, in batches that are not empty and that the caller disposes.</summary>
    public abstract IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken);

    /// <summary>The scans at the leaves of the tree.</summary>
    public IEnumerable<FileScan> Scans() => this is FileScan scan ? [scan] : Inputs.SelectMany(input => input.Scans());
}
