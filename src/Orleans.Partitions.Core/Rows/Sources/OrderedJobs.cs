using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>
/// Runs jobs in parallel on the thread pool and yields their results in order. At most <c>ahead</c> jobs are running or
/// waiting to be consumed. When the consumer stops or a job fails, the others are cancelled and awaited, and their
/// results are disposed of.
/// </summary>
internal static class OrderedJobs
{
    public static IAsyncEnumerable<T> RunAsync<T>(
        IEnumerable<Func<CancellationToken, Task<T>>> jobs,
        int ahead,
        CancellationToken cancellationToken
    ) => RunAsync(jobs.ToAsyncEnumerable(), ahead, cancellationToken);

    /// <summary>
    /// Takes jobs from the sequence in the background, so a finished result never waits for a slow source of jobs.
    /// </summary>
    public static async IAsyncEnumerable<T> RunAsync<T>(
        IAsyncEnumerable<Func<CancellationToken, Task<T>>> jobs,
        int ahead,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        using var slots = new SemaphoreSlim(Math.Max(1, ahead));
        var started = Channel.CreateUnbounded<Task<T>>(new() { SingleReader = true, SingleWriter = true });
        var starting = Task.Run(() => StartAsync(jobs, slots, started.Writer, stop.Token), CancellationToken.None);
        try
        {
            await foreach (var job in started.Reader.ReadAllAsync(CancellationToken.None).ConfigureAwait(false))
            {
                var result = await job.ConfigureAwait(false);
                slots.Release();
                yield return result;
            }

            await starting.ConfigureAwait(false);
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
            await starting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            while (started.Reader.TryRead(out var job))
            {
                await ((Task)job).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (job.IsCompletedSuccessfully)
                {
                    (job.Result as IDisposable)?.Dispose();
                }
            }
        }
    }

    private static async Task StartAsync<T>(
        IAsyncEnumerable<Func<CancellationToken, Task<T>>> jobs,
        SemaphoreSlim slots,
        ChannelWriter<Task<T>> started,
        CancellationToken stop
    )
    {
        try
        {
            // A job is taken from the sequence only once it has a slot. From then on it always runs, even when
            // cancelled, because it may hold a buffer that only it gives back.
            await slots.WaitAsync(stop).ConfigureAwait(false);
            await foreach (var job in jobs.WithCancellation(stop).ConfigureAwait(false))
            {
                started.TryWrite(Task.Run(() => job(stop), CancellationToken.None));
                await slots.WaitAsync(stop).ConfigureAwait(false);
            }
        }
        finally
        {
            started.Complete();
        }
    }
}
