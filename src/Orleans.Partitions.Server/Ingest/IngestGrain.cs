using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Ingest.Buffering;
using Orleans.Partitions.Server.Locks;

namespace Orleans.Partitions.Server.Ingest;

/// <summary>
/// Takes a chunk of rows to its partitions. It finds each row's region, reserves memory, packs the rows of each region
/// together, and delivers them to that region's partition grain.
/// </summary>
[GrainType("partitions.ingest"), StatelessWorker, Reentrant]
internal sealed class IngestGrain(
    SiloBuffers buffers,
    TableCatalog catalog,
    ITableLocks locks,
    StoreOptions options,
    TimeProvider time
) : Grain, IIngestGrain
{
    /// <summary>
    /// Set in the request context by a writer that has the table's turn. It is not held back by a backlog, which no
    /// drain could clear during that turn.
    /// </summary>
    public const string HasTurnKey = "partitions.has-turn";

    private const int DeliveriesAtOnce = 512;
    private static readonly TimeSpan BacklogPause = TimeSpan.FromMilliseconds(50);

    // Over the wire, every chunk brings a new copy of its plan. This saves making a router for each copy.
    private (Guid Attempt, ChunkRouter Router)? _last;

    public async Task<ChunkReceipt?> RouteAsync(Chunk chunk)
    {
        if (!chunk.Rows.TryRetain())
        {
            throw new AttemptLostException("A chunk arrived after its sender had given up.");
        }

        using var held = chunk.Rows;
        if (await RouterForAsync(chunk) is not { } router)
        {
            return null;
        }

        // The grain's own properties may be read only on its scheduler.
        var grains = GrainFactory;
        return await Task.Run(() => ScatterAsync(grains, chunk, router));
    }

    public Task AbortAsync(Guid attempt) => buffers.AbortAsync(attempt);

    /// <summary>Null while the root region holds so many files that no more appends should be let in.</summary>
    private async ValueTask<ChunkRouter?> RouterForAsync(Chunk chunk)
    {
        var attempt = chunk.Attempt;
        if (chunk.Plan is { } plan)
        {
            if (_last is not { } last || last.Attempt != attempt.Id)
            {
                last = (attempt.Id, ChunkRouter.For(plan, attempt.Schema, options.Partitioners));
                _last = last;
            }

            return last.Router;
        }

        var log = catalog.Open(attempt.Table.Name);
        var table = await log.RecentAsync(attempt.Table)
            ?? throw new AttemptLostException("The table has been dropped.");
        var mayWait = chunk.Number == 0 && RequestContext.Get(HasTurnKey) is null;
        if (mayWait && table.IsBacklogged(options.LongestBacklog))
        {
            locks.RequestUpkeep(attempt.Table.Name);
            GrainFactory.Statistics(attempt.Table).WakeAsync(table.Version).Ignore();
            await Task.Delay(BacklogPause, time);
            return null;
        }

        return ChunkRouter.ToRoot(table.Layout.Scheme, attempt.Schema, options.Partitioners);
    }

    /// <summary>Null if there is no memory for the chunk yet. Its sender then tries again.</summary>
    private async Task<ChunkReceipt?> ScatterAsync(IGrainFactory grains, Chunk chunk, ChunkRouter router)
    {
        var attempt = chunk.Attempt;
        var memory = buffers.PoolOf(attempt).Memory;
        var (scatter, regions) = await ThrottledAsync(attempt, () =>
            router.Route(chunk.Rows.Open(attempt.Schema), chunk.FirstRow)
        );
        using (scatter)
        {
            if (!await memory.TryReserveAsync(scatter.Cost, Polling.Timeout))
            {
                return null;
            }

            var shares = await ThrottledAsync(attempt, () => scatter.Pack(memory));
            return await DeliverAsync(grains, chunk, router, regions, shares);
        }
    }

    private async ValueTask<T> ThrottledAsync<T>(Attempt attempt, Func<T> work)
    {
        using var permit = await buffers.Throttle.AcquireAsync(attempt.IsMaintenance);
        return work();
    }

    private static async Task<ChunkReceipt> DeliverAsync(
        IGrainFactory grains,
        Chunk chunk,
        ChunkRouter router,
        IReadOnlyList<Region> regions,
        PackedRows?[] shares
    )
    {
        int[] slots = [.. Enumerable.Range(0, shares.Length).Where(slot => shares[slot] is not null)];
        try
        {
            foreach (var group in slots.Chunk(DeliveriesAtOnce))
            {
                await Task.WhenAll(group.Select(DeliverShareAsync));
            }

            return new ChunkReceipt(
                [.. slots.Select(slot => regions[slot])],
                [.. slots.Select(slot => shares[slot]!.Rows)]
            );
        }
        finally
        {
            foreach (var slot in slots)
            {
                shares[slot]!.Dispose();
            }
        }

        async Task DeliverShareAsync(int slot)
        {
            var region = regions[slot];
            var rule = router.FileSettingsOf(region);
            var delivery = new Delivery(chunk.Attempt, region, rule, chunk.Number, chunk.Delivered, shares[slot]!);
            var partition = router.PartitionOf(grains, chunk.Attempt.Table, region);
            while (!await partition.ReceiveAsync(delivery))
            {
                // The partition's silo had no memory for the rows. It has already waited, so there is no pause here.
            }
        }
    }
}
