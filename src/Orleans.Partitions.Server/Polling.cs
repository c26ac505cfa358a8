namespace Orleans.Partitions.Server;

/// <summary>Long work is started and then polled, so that no call times out or holds up a migration.</summary>
internal static class Polling
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    /// <summary>Whether the work ends, well or badly, within one poll.</summary>
    public static async Task<bool> EndsAsync(Task work, TimeSpan? patience = null)
    {
        await work.WaitAsync(patience ?? Patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return work.IsCompleted;
    }
}
