using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Ingest.Buffering;

namespace Orleans.Partitions.Server.Ingest;

/// <summary>Routes a chunk, takes memory for it, scatters it by partition and delivers the shares.</summary>
[GrainType("partitions.ingest"), StatelessWorker, Reentrant]
internal sealed class IngestGrain(SiloBuffers buffers, TableCatalog catalog, StoreOptions options) : Grain, IIngestGrain
{
    private const int DeliveriesAtOnce = 512;
    private static readonly TimeSpan BacklogPause = TimeSpan.FromMilliseconds(50);

    // A plan that came over the wire is a new copy with every chunk.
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

        var memory = buffers.PoolOf(chunk.Attempt).Memory;
        var grains = GrainFactory;
        return await Task.Run(async () =>
        {
            var (scatter, regions) = await InTurnAsync(() =>
                router.Measure(chunk.Rows.Open(chunk.Attempt.Schema), chunk.FirstRow)
            );
            using (scatter)
            {
                return await memory.TryReserveAsync(scatter.Cost, Polling.Timeout)
                    ? await DeliverAsync(grains, chunk, router, regions, await InTurnAsync(() => scatter.Pack(memory)))
                    : null;
            }
        });

        async ValueTask<T> InTurnAsync<T>(Func<T> work)
        {
            using var permit = await buffers.Throttle.AcquireAsync(chunk.Attempt.IsMaintenance);
            return work();
        }
    }

    public Task AbortAsync(Guid attempt) => buffers.AbortAsync(attempt);

    /// <summary>Null while so many appends wait to be drained that no more should be let in.</summary>
    private async ValueTask<ChunkRouter?> RouterForAsync(Chunk chunk)
    {
        var attempt = chunk.Attempt;
        if (chunk.Plan is { } plan)
        {
            _last =
                _last?.Attempt == attempt.Id
                    ? _last
                    : (attempt.Id, ChunkRouter.For(plan, attempt.Schema, options.Partitioners));
            return _last!.Value.Router;
        }

        var log = catalog.Open(attempt.Table.Name);
        var table = await log.RecentAsync(attempt.Table)
            ?? throw new AttemptLostException("The table has been dropped.");
        if (chunk.Number == 0 && table.IsBacklogged(options.LongestBacklog))
        {
            GrainFactory.Statistics(attempt.Table).WakeAsync(table.Version).Ignore();
            await Task.Delay(BacklogPause);
            return null;
        }

        return ChunkRouter.ToRoot(table.Layout.Scheme, attempt.Schema, options.Partitioners);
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
                await Task.WhenAll(
                    group.Select(async slot =>
                    {
                        var delivery = new Delivery(
                            chunk.Attempt,
                            regions[slot],
                            router.RuleOf(regions[slot]),
                            chunk.Number,
                            chunk.Delivered,
                            shares[slot]!
                        );
                        var partition = router.PartitionOf(grains, chunk.Attempt.Table, delivery.Region);
                        while (!await partition.ReceiveAsync(delivery)) { }
                    })
                );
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
    }
}
