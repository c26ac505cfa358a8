using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Placement;

namespace Orleans.Partitions.Server.Jobs;

/// <summary>Runs one job while its caller polls. If the polls stop, the grain is collected and the job ends.</summary>
[GrainType("partitions.job"), Reentrant, PreferLocalPlacement, CollectionAgeLimit(Minutes = 2)]
internal sealed class JobGrain(JobRunner runner) : Grain, IJobGrain, IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private Task<object>? _work;
    private volatile WorkProgress? _progress;

    public async Task<JobStatus> PollAsync(Job job)
    {
        var stop = _stop.Token;
        var work = _work ??= Task.Run(() => runner.RunAsync(job, progress => _progress = progress, stop));
        if (!await Polling.EndsAsync(work, Polling.Timeout / 4))
        {
            return new JobStatus(_progress, Result: null);
        }

        // A job that failed starts again at the next poll. One that worked keeps its result, in case the reply is lost.
        _work = work.IsCompletedSuccessfully ? work : null;
        return new JobStatus(_progress, await work);
    }

    public Task CancelAsync()
    {
        DeactivateOnIdle();
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        _stop.CancelAsync();

    public void Dispose() => _stop.Dispose();
}
