using Orleans.Partitions.Storage.Cleanup;
using Orleans.Partitions.Storage.Objects;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Storage.Inputs;

/// <summary>
/// Deletes the parts of an <see cref="InputRecord"/> that no kept version needs. A later record is made of parts of the
/// oldest kept one, of parts with higher serial numbers, and of parts that a restore has brought back. Any other part
/// has been merged away, or has lost its race and can never be committed.
/// </summary>
internal static class InputRecordCleaner
{
    /// <param name="table">The table's store.</param>
    /// <param name="oldestKept">The id of the record of the oldest version that is kept.</param>
    /// <param name="readRestored">Reads the log, and gives the id of each record that a later restore has made.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static async Task RunAsync(
        IObjectStore table,
        long oldestKept,
        Func<Task<IEnumerable<long>>> readRestored,
        CancellationToken cancellationToken
    )
    {
        var firstLater = InputRecordPart.PathOf((InputRecord.SerialOf(oldestKept) + 1) << 32);
        var listed = await table
            .ListAsync(InputRecordPart.Folder, after: null, cancellationToken)
            .TakeWhile(part => string.CompareOrdinal(part.Path, firstLater) < 0)
            .ToListAsync(cancellationToken);

        // Temporary files sort first. One that is much older than a part was left by a killed process.
        var abandonedBefore = listed.LastOrDefault()?.Modified - Vacuum.LongestAttempt;
        var earlier = listed
            .Where(part => !IsTemporary(part) || part.Modified < abandonedBefore)
            .Select(part => part.Path);
        try
        {
            var kept = await new InputRecord(table, oldestKept).PathsAsync(cancellationToken);
            await FileIntent.DeleteAsync(table, earlier.Except(kept), SpareRestoredAsync, cancellationToken);
        }
        catch (TableDamagedException)
        {
            // Another clean-up has gone further, or a part is damaged. Either way it is unknown which parts are needed.
        }

        async Task SpareRestoredAsync(HashSet<string> dead)
        {
            foreach (var restored in await readRestored())
            {
                dead.ExceptWith(await new InputRecord(table, restored).PathsAsync(cancellationToken));
            }
        }
    }

    private static bool IsTemporary(ObjectInfo part) =>
        part.Path.EndsWith(FolderStore.TemporarySuffix, StringComparison.Ordinal);
}
