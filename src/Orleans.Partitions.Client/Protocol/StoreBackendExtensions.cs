using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Core.Partitioning.Sizers;

namespace Orleans.Partitions.Client.Protocol;

internal static class StoreBackendExtensions
{
    public static Task<SizeEstimate> EstimateAsync(
        this IStoreBackend backend,
        string? sizer,
        LayoutOptions layout,
        RowSource rows,
        Codec codec,
        bool plainEncodings,
        CancellationToken cancellationToken
    ) =>
        Sizing.EstimateAsync(
            sizer,
            rows,
            layout.TypeSizes,
            (sample, token) =>
                backend.Catalog.MeasureAsync(
                    PackedBatch.Of(sample) with
                    {
                        PlainEncodings = plainEncodings,
                    },
                    codec,
                    token
                ),
            cancellationToken
        );

    /// <summary>Runs a job to its end.</summary>
    public static async Task<object> RunAsync(
        this IStoreBackend backend,
        Job job,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var grain = (await backend.GrainsAsync().ConfigureAwait(false)).GetGrain<IJobGrain>(Guid.NewGuid());
        try
        {
            while (true)
            {
                var status = await Retries
                    .RunAsync(() => grain.PollAsync(job), cancellationToken)
                    .ConfigureAwait(false);
                if (status.Progress is { } reached)
                {
                    progress?.Report(reached);
                }

                if (status.Result is { } result)
                {
                    return result;
                }
            }
        }
        catch (OperationCanceledException)
        {
            grain.CancelAsync().Ignore();
            throw;
        }
    }
}
