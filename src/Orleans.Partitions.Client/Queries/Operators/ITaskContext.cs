using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Operators;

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
        ScanOptions scan,
        Func<ColumnStatistics[], bool>? wanted,
        CancellationToken cancellationToken
    );

    /// <summary>Offers the task's buckets to the tasks that come after it.</summary>
    void Publish(IReadOnlyList<RowBlock>?[] buckets);

    /// <summary>The rows that some tasks of one silo put in a bucket.</summary>
    IAsyncEnumerable<RecordBatch> FetchAsync(
        ShuffleSource source,
        int bucket,
        Schema schema,
        CancellationToken cancellationToken
    );
}
