namespace Orleans.Partitions.Server.Persistence;

/// <summary>Grain state is only a hint, so a failed save must not fail the work that it describes.</summary>
internal static class PersistentStateExtensions
{
    /// <summary>Writes the state, or removes its record if it is empty. A failure of storage is ignored.</summary>
    public static async Task TrySaveAsync<T>(this IPersistentState<T> state, bool isEmpty = false)
    {
        var wanted = state.State;
        try
        {
            if (!isEmpty)
            {
                await state.WriteStateAsync();
            }
            else if (state.RecordExists)
            {
                await state.ClearStateAsync();
            }
        }
        catch (OrleansException)
        {
            // Reading gives the next write a current ETag, if storage allows.
            await state.ReadStateAsync().IgnoreFailure();
        }

        state.State = wanted;
    }
}
