using Apache.Arrow;
using Orleans.Partitions.Contracts;
using Orleans.Partitions.Custom;
using Orleans.Partitions.Files;

namespace Orleans.Partitions.Queries.Operators;

/// <summary>What a silo gives the operators of one task.</summary>
internal interface ITaskContext
{
    /// <summary>How much an operator may hold before it spills.</summary>
    long MemoryBytes { get; }

    ISpillSpace Spill { get; }

    Partitioners Partitioners { get; }

    /// <summary>Where the query's shuffled rows wait on this silo.</summary>
    BlockStore ShuffleStore { get; }

    /// <exception cref="InvalidOptionException">None is registered under that name.</exception>
    PartitionFunction Function(string name);

    /// <summary>The rows of some data files, but for the row groups whose statistics <paramref name="wanted"/> turns down.</summary>
    IAsyncEnumerable<RecordBatch> ScanAsync(
        TableKey table,
        Schema schema,
        IReadOnlyList<DataFile> files,
        Scan scan,
        Func<ColumnStatistics[], bool>? wanted,
        CancellationToken cancellationToken
    );

    /// <summary>Offers the task's buckets to the tasks that come after it.</summary>
    void Publish(IReadOnlyList<Block>?[] buckets);

    /// <summary>The rows that some tasks of one silo put in a bucket.</summary>
    IAsyncEnumerable<RecordBatch> FetchAsync(
        ShuffleSource source,
        int bucket,
        Schema schema,
        CancellationToken cancellationToken
    );
}
