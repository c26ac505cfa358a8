using Apache.Arrow;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>An open <see cref="ITypedFile"/>.</summary>
internal interface ITypedReader : IDisposable
{
    /// <summary>The columns of the batches.</summary>
    Schema Schema { get; }

    /// <summary>One split's rows, in small batches that the caller disposes of.</summary>
    IEnumerable<RecordBatch> Read(int split);
}
