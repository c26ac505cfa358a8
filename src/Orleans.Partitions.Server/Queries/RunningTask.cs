using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Execution.Shuffles;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Scan;

namespace Orleans.Partitions.Server.Queries;

/// <summary>
/// One task of a query, as it runs on its silo. Of its memory, a quarter is for reading ahead, an eighth for pages that
/// wait for the client, and the rest for its operators.
/// </summary>
internal sealed class RunningTask(QueryHost host, HostedQuery query, TaskId id, long grantedBytes)
    : ITaskContext,
        IDisposable
{
    private readonly PageQueue _pages = new(grantedBytes / 8);
    private readonly CancellationTokenSource _stop = new();
    private readonly List<DataFileSource> _sources = [];
    private Dictionary<int, long>? _bucketRows;

    public long MemoryBytes => grantedBytes / 8 * 5;

    public ISpillSpace Spill => host.Spill;

    public Partitioners Partitioners => host.Options.Partitioners;

    public BlockStore ShuffleStore => query.Store;

    /// <summary>
    /// Runs the operators to their end. It does not throw: the client gets a failure with its next page.
    /// </summary>
    public async Task RunAsync(Operator root)
    {
        Exception? failure = null;
        try
        {
            await foreach (var batch in root.RunAsync(this, _stop.Token).ConfigureAwait(false))
            {
                await _pages.AddAsync(batch, _stop.Token).ConfigureAwait(false);
            }
        }
        catch (Exception error)
        {
            failure = Serializable(error, root);
        }

        host.Memory.Return(grantedBytes);
        _pages.Complete(failure);
    }

    public async Task<QueryPage?> PageAsync(int number)
    {
        if (await _pages.PageAsync(number).ConfigureAwait(false) is not var (rows, isLast))
        {
            return null;
        }

        lock (_sources)
        {
            return new QueryPage(rows, _sources.Sum(source => source.BytesRead), isLast, isLast ? _bucketRows : null);
        }
    }

    public PartitionFunction Function(string name) => host.Options.RequireFunction(name);

    public IAsyncEnumerable<RecordBatch> ScanAsync(
        TableKey table,
        Schema schema,
        IReadOnlyList<DataFile> files,
        ScanOptions scan,
        Func<ColumnStatistics[], bool>? rowGroupFilter,
        CancellationToken cancellationToken
    )
    {
        var source = new DataFileSource(host.Stores.Open(table.Name), schema, files)
        {
            RowGroupFilter = rowGroupFilter,
        };
        lock (_sources)
        {
            _sources.Add(source);
        }

        var readAheadBytes = scan.ReadAheadBytes == 0 ? 0 : grantedBytes / 4;
        return source.ScanAsync(scan with { ReadAheadBytes = readAheadBytes }, cancellationToken);
    }

    public void Publish(IReadOnlyList<RowBlock>?[] buckets)
    {
        var filled = buckets
            .Index()
            .Where(bucket => bucket.Item is not null)
            .ToDictionary(bucket => bucket.Index, bucket => bucket.Item!.ToArray());
        query.Publish(id.Number, filled);
        _bucketRows = filled.ToDictionary(bucket => bucket.Key, bucket => bucket.Value.Sum(block => (long)block.Rows));
    }

    public IAsyncEnumerable<RecordBatch> FetchAsync(
        ShuffleSource source,
        int bucket,
        Schema schema,
        CancellationToken cancellationToken
    ) =>
        source.Silo == host.Silo
            ? query.Store.Read(query.Blocks(source.Tasks, bucket), schema).ToAsyncEnumerable()
            : FetchRemoteAsync(source, bucket, schema, cancellationToken);

    // The cancellation source is not disposed of, because the operators may still be using its token.
    public void Dispose()
    {
        _pages.Dispose();
        _stop.CancelAsync().Ignore();
    }

    // A user's function can throw any exception, and not every exception can be sent to the client.
    private static Exception Serializable(Exception error, Operator root)
    {
        if (error is PartitionsException or IOException or UnauthorizedAccessException)
        {
            return error;
        }

        var culprit = root is ApplyFunction or DescribeFunction ? "The function" : "The query";
        return new PartitionsException($"{culprit} failed with {error.GetType().Name}: {error.Message}", error);
    }

    private async IAsyncEnumerable<RecordBatch> FetchRemoteAsync(
        ShuffleSource source,
        int bucket,
        Schema schema,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var peer = host.Grains.GetGrain<IQueryHostGrain>(source.Silo);
        var nextBlock = 0;
        var isLast = false;
        while (!isLast)
        {
            var page = await Retries
                .RunAsync(() => peer.BucketAsync(id.Query, new(source.Tasks), bucket, nextBlock), cancellationToken)
                .ConfigureAwait(false);
            nextBlock += page.Blocks.Length;
            isLast = page.IsLast;
            if (page.Blocks.Length > 0)
            {
                yield return Unpacker.Unpack(schema, page.Blocks, new Arena());
            }
        }
    }
}
