using Apache.Arrow;

namespace Orleans.Partitions.Client.Queries.Operators;

/// <summary>
/// A step of a query. The client plans trees of operators, and sends each tree to a silo to run as one task.
/// </summary>
/// <remarks>
/// Released clients send operators to today's silos. So an operator's alias, and the order and types of its
/// parameters, must never change. Its C# name may.
/// </remarks>
[GenerateSerializer, Immutable, Alias("partitions.operator")]
internal abstract record Operator
{
    /// <summary>The columns of its rows.</summary>
    public abstract Schema Schema { get; }

    /// <summary>The operators that it reads from.</summary>
    public abstract IEnumerable<Operator> Inputs { get; }

    /// <summary>
    /// Whether a second run gives the same rows in the same order. If so, a task that is lost halfway can be resumed by
    /// running it again and skipping the rows already received.
    /// </summary>
    public virtual bool IsRepeatable => false;

    /// <summary>Produces the rows, in batches that are not empty and that the caller disposes.</summary>
    public abstract IAsyncEnumerable<RecordBatch> RunAsync(ITaskContext context, CancellationToken cancellationToken);

    /// <summary>The scans at the leaves of the tree.</summary>
    public IEnumerable<FileScan> Scans() => this is FileScan scan ? [scan] : Inputs.SelectMany(input => input.Scans());
}
