using System.Runtime.InteropServices;
using Apache.Arrow;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// Turns rows into durable files, for a load, an append or a rewrite alike:
/// 1. Numbered chunks go to the ingest grains, a few at a time, and each receipt says where its rows went.
/// 2. Each of those partitions is told what it was sent, and is sealed: it checks that it wrote exactly that, and
///    returns its files.
/// 3. After any failure the attempt's buffers are dropped. No chunk is ever sent twice: the caller starts a new
///    attempt.
/// </summary>
internal sealed class RowSender(
    Task<IGrainFactory> grainFactory,
    Attempt attempt,
    WriteRouting? routing,
    long chunkBytes
)
{
    // This many partitions are sealed at once, which keeps the encoders busy while other files are being flushed.
    private static readonly int PartitionsAtOnce = Math.Max(16, 4 * Environment.ProcessorCount);
    private static readonly int ChunksInFlight = Math.Clamp(Environment.ProcessorCount + 1, 3, 6);
    private static readonly TimeSpan AbortPatience = TimeSpan.FromSeconds(2);

    private readonly RoutePlan? _plan = routing is null ? null : new RoutePlan(routing);
    private readonly Queue<Task<ChunkReceipt>> _inFlight = new();
    private readonly Dictionary<Region, DeliveryTotals> _sent = [];
    private int _delivered;
    private long _deliveredRows;

    /// <summary>Told how many rows have reached their partitions.</summary>
    public Action<long>? Progress { get; init; }

    /// <summary>The files, with each region's in the order of their rows.</summary>
    public async Task<DataFile[]> WriteAsync(RowSource rows, CancellationToken cancellationToken)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        try
        {
            await SendAsync(rows, stop.Token).ConfigureAwait(false);
            return await SealAsync(stop.Token).ConfigureAwait(false);
        }
        catch
        {
            await stop.CancelAsync().ConfigureAwait(false);
            await AbortAsync().ConfigureAwait(false);
            throw;
        }
    }

    private async Task SendAsync(RowSource rows, CancellationToken cancellationToken)
    {
        var scan = new ScanOptions { KeepDictionaries = true, ReadAheadBytes = 2 * chunkBytes };
        long firstRow = 0;
        var chunks = Chunks.CutAsync(rows.ScanAsync(scan, cancellationToken), chunkBytes, cancellationToken);
        await foreach (var batches in chunks.ConfigureAwait(false))
        {
            var count = batches.Sum(batch => (long)batch.Length);
            _inFlight.Enqueue(RouteAsync(batches, _delivered + _inFlight.Count, firstRow, cancellationToken));
            firstRow += count;
            while (_inFlight.Count >= ChunksInFlight || (_inFlight.TryPeek(out var oldest) && oldest.IsCompleted))
            {
                await AwaitOldestChunkAsync().ConfigureAwait(false);
            }
        }

        while (_inFlight.Count > 0)
        {
            await AwaitOldestChunkAsync().ConfigureAwait(false);
        }

        if (_deliveredRows != firstRow)
        {
            throw new AttemptLostException($"{firstRow} rows were sent and {_deliveredRows} were routed.");
        }
    }

    private async Task<ChunkReceipt> RouteAsync(
        List<RecordBatch> batches,
        int number,
        long firstRow,
        CancellationToken cancellationToken
    )
    {
        using var rows = ChunkRows.Of(batches);
        var ingest = (await grainFactory.ConfigureAwait(false)).Ingest();
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var chunk = new Chunk(attempt, _plan, number, Volatile.Read(ref _delivered), firstRow, rows);

            // No receipt means that the silo has no room yet, and has taken nothing.
            if (await ingest.RouteAsync(chunk).ConfigureAwait(false) is { } receipt)
            {
                return receipt;
            }
        }
    }

    private async Task AwaitOldestChunkAsync()
    {
        var receipt = await _inFlight.Dequeue().ConfigureAwait(false);
        Count(receipt, _delivered);
        Volatile.Write(ref _delivered, _delivered + 1);
        Progress?.Invoke(_deliveredRows);
    }

    private void Count(ChunkReceipt receipt, int chunk)
    {
        for (var i = 0; i < receipt.Regions.Length; i++)
        {
            ref var totals = ref CollectionsMarshal.GetValueRefOrAddDefault(_sent, receipt.Regions[i], out _);
            totals = totals.Add(chunk, receipt.Rows[i]);
            _deliveredRows += receipt.Rows[i];
        }

        if (_sent.Count > Limits.Partitions)
        {
            throw new InvalidInputException(
                $"The rows would go to more than {Units.Count(Limits.Partitions, "partition")}, "
                    + "which is the limit. Partition by hash instead."
            );
        }
    }

    private async Task<DataFile[]> SealAsync(CancellationToken cancellationToken)
    {
        var grains = await grainFactory.ConfigureAwait(false);

        // The largest partitions are sealed first, so that one core is not left encoding a large one alone at the end.
        var regions = _sent.OrderByDescending(region => region.Value.Rows).ToArray();
        var files = new DataFile[regions.Length][];
        await Parallel
            .ForAsync(0, regions.Length, InParallel(cancellationToken), SealRegionAsync)
            .ConfigureAwait(false);
        return [.. files.SelectMany(written => written)];

        async ValueTask SealRegionAsync(int index, CancellationToken stop)
        {
            var (region, sent) = regions[index];
            var partition = grains.Partition(attempt.Table, new PartitionId(region));
            while (true)
            {
                // The answer is null while the files are still being written.
                var answer = await partition.SealAsync(attempt.Id, sent).ConfigureAwait(false);
                if (answer.Value is { } written)
                {
                    files[index] = written;
                    return;
                }

                stop.ThrowIfCancellationRequested();
            }
        }
    }

    // Buffers that cannot be reached now expire by themselves on their silos.
    private async Task AbortAsync()
    {
        await Task.WhenAll((IEnumerable<Task>)_inFlight).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        using var patience = new CancellationTokenSource(AbortPatience);
        await DropBuffersAsync(patience.Token)
            .WaitAsync(patience.Token)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task DropBuffersAsync(CancellationToken cancellationToken)
    {
        var grains = await grainFactory.ConfigureAwait(false);
        await grains.Ingest().AbortAsync(attempt.Id).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Parallel.ForEachAsync(_sent.Keys, InParallel(cancellationToken), DropRegionAsync).ConfigureAwait(false);

        async ValueTask DropRegionAsync(Region region, CancellationToken _)
        {
            var partition = grains.Partition(attempt.Table, new PartitionId(region));
            await partition.AbortAsync(attempt.Id).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static ParallelOptions InParallel(CancellationToken cancellationToken) =>
        new() { MaxDegreeOfParallelism = PartitionsAtOnce, CancellationToken = cancellationToken };
}
