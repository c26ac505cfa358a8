using System.Diagnostics.CodeAnalysis;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Arrow.Memory;

/// <summary>
/// A batch whose columns are views of memory that its owner holds. Disposing of the batch disposes of the owner, and
/// leaves the columns alone.
/// </summary>
internal sealed class OwnedBatch(Schema schema, IEnumerable<IArrowArray> columns, int length, IDisposable? owner)
    : RecordBatch(schema, columns, length)
{
    private IDisposable? _owner = owner;

    [SuppressMessage("Usage", "CA2215", Justification = "The base would dispose of columns that are only borrowed.")]
    protected override void Dispose(bool disposing) => Interlocked.Exchange(ref _owner, null)?.Dispose();
}
