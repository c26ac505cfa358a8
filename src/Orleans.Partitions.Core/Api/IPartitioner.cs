using Apache.Arrow;

namespace Orleans.Partitions;

/// <summary>
/// Your own rule for placing rows, used as <c>custom:NAME</c>. It is called from many threads at once, and must always
/// give equal keys the same partition. To decide a row at a time, derive from <see cref="RowPartitioner"/>.
/// </summary>
public interface IPartitioner
{
    /// <summary>The names of the columns that it decides by.</summary>
    IReadOnlyList<string> Columns { get; }

    /// <summary>The number of partitions.</summary>
    int Count { get; }

    /// <summary>
    /// Names the rule. Tables whose partitioners have the same identity and count are partitioned alike, so change it
    /// whenever a key would go elsewhere.
    /// </summary>
    string Identity { get; }

    /// <summary>Places a batch of rows.</summary>
    /// <param name="keys">
    /// The <see cref="Columns"/> of the rows, in that order. It is valid only during the call.
    /// </param>
    /// <param name="partitions">Receives each row's partition, from 0 to <see cref="Count"/> - 1.</param>
    void Partition(RecordBatch keys, Span<int> partitions);
}
