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

/// <summary>One task on its silo. Of its memory, a quarter is for reading ahead, an eighth for pages, and the rest for its operators.</summary>
internal sealed class RunningTask(QueryHost host, HostedQuery query, TaskId id, long granted)
    : ITaskContext,
        IDisposable
{
    private readonly PageQueue _pages = new(granted / 8);
    private readonly CancellationTokenSource _stop = new();
    private readonly List<DataFileSource> _sources = [];
    private Dictionary<int, long>? _bucketRows;

    public long MemoryBytes => granted / 8 * 5;

    public ISpillSpace Spill => host.Spill;

    public Partitioners Partitioners => host.Options.Partitioners;

    public BlockStore ShuffleStore => query.Store;

    /// <summary>Runs the operators to their end. A failure goes to the reader.</summary>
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
            // A user's function can throw anything, and not everything can cross the wire.
            failure = error is PartitionsException or IOException or UnauthorizedAccessException
                ? error
                : new PartitionsException(
                    $"{(root is ApplyFunction or DescribeFunction ? "The function" : "The query")} failed with {error.GetType().Name}: {error.Message}",
                    error
                );
        }

        host.Memory.Return(granted);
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
        Func<ColumnStatistics[], bool>? wanted,
        CancellationToken cancellationToken
    )
    {
        var source = new DataFileSource(host.Stores.Open(table.Name), schema, files) { RowGroupFilter = wanted };
        lock (_sources)
        {
            _sources.Add(source);
        }

        return source.ScanAsync(scan with { ReadAheadBytes = granted / 4 }, cancellationToken);
    }

    public void Publish(IReadOnlyList<Block>?[] buckets)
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

    // The source of the token is left to the collector, since the operators may still be looking at it.
    public void Dispose()
    {
        _pages.Dispose();
        _stop.CancelAsync().Ignore();
    }

    private async IAsyncEnumerable<RecordBatch> FetchRemoteAsync(
        ShuffleSource source,
        int bucket,
        Schema schema,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var peer = host.Grains.GetGrain<IQueryHostGrain>(source.Silo);
        for (var (next, isLast) = (0, false); !isLast; )
        {
            var page = await Retries
                .RunAsync(() => peer.BucketAsync(id.Query, new(source.Tasks), bucket, next), cancellationToken)
                .ConfigureAwait(false);
            (next, isLast) = (next + page.Blocks.Length, page.IsLast);
            if (page.Blocks.Length > 0)
            {
                yield return Unpacker.Unpack(schema, page.Blocks, new Arena());
            }
        }
    }
}
