using Apache.Arrow;

namespace Orleans.Partitions;

/// <summary>A partitioner that decides a row at a time.</summary>
public abstract class RowPartitioner : IPartitioner
{
    /// <inheritdoc/>
    public abstract IReadOnlyList<string> Columns { get; }

    /// <inheritdoc/>
    public abstract int Count { get; }

    /// <inheritdoc/>
    public abstract string Identity { get; }

    /// <summary>The partition of one row, from 0 to <see cref="Count"/> - 1.</summary>
    public abstract int Partition(PartitionKey key);

    /// <inheritdoc/>
    public void Partition(RecordBatch keys, Span<int> partitions)
    {
        ArgumentNullException.ThrowIfNull(keys);
        for (var row = 0; row < keys.Length; row++)
        {
            partitions[row] = Partition(new PartitionKey(keys, row));
        }
    }
}
