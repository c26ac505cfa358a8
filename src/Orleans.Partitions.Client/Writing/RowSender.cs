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
/// 2. Each of those partitions is told what it was sent, and gives its files only if that is what it wrote.
/// 3. After any failure the attempt's buffers are dropped. No chunk is ever sent twice: the caller starts a new attempt.
/// </summary>
internal sealed class RowSender(Task<IGrainFactory> starting, Attempt attempt, Routing? routing, long chunkBytes)
{
    // Enough to keep the encoders busy while other files are being flushed.
    private static readonly int Seals = Math.Max(16, 4 * Environment.ProcessorCount);
    private static readonly int Window = Math.Clamp(Environment.ProcessorCount + 1, 3, 6);
    private static readonly TimeSpan AbortPatience = TimeSpan.FromSeconds(2);

    private readonly RoutePlan? _plan = routing is null ? null : new RoutePlan(routing);
    private readonly Queue<Task<ChunkReceipt>> _inFlight = new();
    private readonly Dictionary<Region, Tally> _sent = [];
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
        await foreach (
            var batches in Chunks
                .CutAsync(rows.ScanAsync(scan, cancellationToken), chunkBytes, cancellationToken)
                .ConfigureAwait(false)
        )
        {
            var count = batches.Sum(batch => (long)batch.Length);
            _inFlight.Enqueue(RouteAsync(batches, _delivered + _inFlight.Count, firstRow, cancellationToken));
            firstRow += count;
            while (_inFlight.Count >= Window || (_inFlight.TryPeek(out var oldest) && oldest.IsCompleted))
            {
                await CountOldestAsync().ConfigureAwait(false);
            }
        }

        while (_inFlight.Count > 0)
        {
            await CountOldestAsync().ConfigureAwait(false);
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
        var ingest = (await starting.ConfigureAwait(false)).Ingest();
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (
                await ingest
                    .RouteAsync(new Chunk(attempt, _plan, number, Volatile.Read(ref _delivered), firstRow, rows))
                    .ConfigureAwait(false) is
                { } receipt
            )
            {
                return receipt;
            }
        }
    }

    private async Task CountOldestAsync()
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
            ref var tally = ref CollectionsMarshal.GetValueRefOrAddDefault(_sent, receipt.Regions[i], out _);
            tally = tally.Add(chunk, receipt.Rows[i]);
            _deliveredRows += receipt.Rows[i];
        }

        if (_sent.Count > Limits.Partitions)
        {
            throw new InvalidInputException(
                $"The rows would go to more than {Units.Count(Limits.Partitions, "partition")}, which is the limit. Partition by hash instead."
            );
        }
    }

    private async Task<DataFile[]> SealAsync(CancellationToken cancellationToken)
    {
        var grains = await starting.ConfigureAwait(false);

        // The largest go first, so that no core is left with one alone at the end.
        var regions = _sent.OrderByDescending(region => region.Value.Rows).ToArray();
        var files = new DataFile[regions.Length][];
        await Parallel
            .ForAsync(
                0,
                regions.Length,
                new ParallelOptions { MaxDegreeOfParallelism = Seals, CancellationToken = cancellationToken },
                async (i, stop) =>
                {
                    var partition = grains.Partition(attempt.Table, new PartitionId(regions[i].Key));
                    DataFile[]? written;
                    while (
                        (
                            written = (
                                await partition.SealAsync(attempt.Id, regions[i].Value).ConfigureAwait(false)
                            ).Value
                        )
                            is null
                    )
                    {
                        stop.ThrowIfCancellationRequested();
                    }

                    files[i] = written;
                }
            )
            .ConfigureAwait(false);
        return [.. files.SelectMany(written => written)];
    }

    // What cannot be reached now expires on its silo.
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
        var grains = await starting.ConfigureAwait(false);
        await grains.Ingest().AbortAsync(attempt.Id).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Parallel
            .ForEachAsync(
                _sent.Keys,
                new ParallelOptions { MaxDegreeOfParallelism = Seals, CancellationToken = cancellationToken },
                async (region, _) =>
                    await grains
                        .Partition(attempt.Table, new PartitionId(region))
                        .AbortAsync(attempt.Id)
                        .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing)
            )
            .ConfigureAwait(false);
    }
}
