namespace Orleans.Partitions.Server.Persistence;

/// <summary>Grain state is only a hint, so a write of it that fails must not fail the work that it describes.</summary>
internal static class StoredHints
{
    public static async Task TrySaveAsync<T>(this IPersistentState<T> state, bool isEmpty = false)
    {
        var wanted = state.State;
        try
        {
            await (
                !isEmpty ? state.WriteStateAsync()
                : state.RecordExists ? state.ClearStateAsync()
                : Task.CompletedTask
            );
        }
        catch (OrleansException)
        {
            // Reading gives the next write a current ETag, if storage allows.
            await state
                .ReadStateAsync()
                .ConfigureAwait(
                    ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
                );
        }

        state.State = wanted;
    }
}
