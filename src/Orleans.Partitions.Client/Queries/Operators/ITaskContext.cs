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
    /// <summary>How many bytes an operator may hold before it spills.</summary>
    long MemoryBytes { get; }

    ISpillSpace Spill { get; }

    Partitioners Partitioners { get; }

    /// <summary>Where the query's shuffled rows wait on this silo.</summary>
    BlockStore ShuffleStore { get; }

    /// <summary>The function that the silo has registered under this name.</summary>
    /// <exception cref="InvalidOptionException">None is registered under that name.</exception>
    PartitionFunction Function(string name);

    /// <summary>
    /// Reads data files, and skips the row groups whose statistics <paramref name="rowGroupFilter"/> rejects.
    /// </summary>
    IAsyncEnumerable<RecordBatch> ScanAsync(
        TableKey table,
        Schema schema,
        IReadOnlyList<DataFile> files,
        ScanOptions scan,
        Func<ColumnStatistics[], bool>? rowGroupFilter,
        CancellationToken cancellationToken
    );

    /// <summary>Makes the buckets that this task wrote available to the tasks that read the shuffle.</summary>
    void Publish(IReadOnlyList<RowBlock>?[] buckets);

    /// <summary>Reads the rows that some tasks on one silo wrote to a bucket.</summary>
    IAsyncEnumerable<RecordBatch> FetchAsync(
        ShuffleSource source,
        int bucket,
        Schema schema,
        CancellationToken cancellationToken
    );
}
