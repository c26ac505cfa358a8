using Orleans.Partitions.Client.Protocol.Changes;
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
    /// <exception cref="OutcomeUnknownException">
    /// A change was started again and then refused. The commit of its first run may still land.
    /// </exception>
    public static async Task<object> RunAsync(
        this IStoreBackend backend,
        Job job,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var unansweredPolls = 0;
        var grain = (await backend.GrainsAsync().ConfigureAwait(false)).GetGrain<IJobGrain>(Guid.NewGuid());
        try
        {
            while (true)
            {
                var status = await Retries.RunAsync(PollAsync, cancellationToken).ConfigureAwait(false);
                unansweredPolls--;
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
        catch (PartitionsException refusal) when (job is ChangeJob && unansweredPolls > 1)
        {
            throw new OutcomeUnknownException(refusal.Message, refusal);
        }

        Task<JobStatus> PollAsync()
        {
            unansweredPolls++;
            return grain.PollAsync(job);
        }
    }
}
