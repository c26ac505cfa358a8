using Apache.Arrow;

namespace Orleans.Partitions.Formats.Sources;

/// <summary>A batch, and the position of its file among those that were opened.</summary>
internal readonly record struct FileBatch(int File, RecordBatch Batch) : IDisposable
{
    public void Dispose() => Batch.Dispose();
}
