namespace Orleans.Partitions.Server;

/// <summary>Long work is started and then polled, so that no call times out or holds up a migration.</summary>
internal static class Polling
{
    /// <summary>How long one poll waits for the work, before it answers that the work goes on.</summary>
    public static readonly TimeSpan Timeout = TimeSpan.FromSeconds(1);

    /// <summary>Whether the work ends within one poll. It does not throw if the work has failed.</summary>
    public static async Task<bool> EndsAsync(Task work, TimeSpan? timeout = null)
    {
        await work.WaitAsync(timeout ?? Timeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return work.IsCompleted;
    }
}
