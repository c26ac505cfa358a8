using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Execution;

/// <summary>Batches that an operator owns and keeps in memory.</summary>
internal sealed class BatchBuffer(Schema schema) : IDisposable
{
    private readonly List<RecordBatch> _batches = [];

    public IReadOnlyList<RecordBatch> Batches => _batches;

    public long Rows { get; private set; }

    public long Bytes { get; private set; }

    public void Add(RecordBatch batch)
    {
        _batches.Add(batch);
        Rows += batch.Length;
        Bytes += Arrays.Bytes(batch);
    }

    /// <summary>Removes all the rows, and returns them as one batch in pooled memory.</summary>
    public RecordBatch TakeAll()
    {
        var all = Concat.Pooled(schema, _batches);
        Dispose();
        return all;
    }

    /// <summary>Removes the batches, and passes them one by one to their new owner.</summary>
    public void MoveTo(Action<RecordBatch> newOwner)
    {
        var batches = _batches.ToList();
        _batches.Clear();
        (Rows, Bytes) = (0, 0);
        batches.ForEach(newOwner);
    }

    /// <summary>Frees the rows. More may be added afterwards.</summary>
    public void Dispose()
    {
        _batches.ForEach(batch => batch.Dispose());
        _batches.Clear();
        (Rows, Bytes) = (0, 0);
    }
}
