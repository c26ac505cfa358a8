using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>Keeps watch on the tables that other engines write to. Any other table costs nothing here.</summary>
internal static class OtherWriters
{
    /// <summary>How often the log of such a table is looked at for a new entry.</summary>
    public static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(2);

    /// <summary>
    /// The table with its <see cref="TableState.Writers"/>, if it is adopted or shows another writer.
    /// </summary>
    /// <param name="log">The table's log.</param>
    /// <param name="table">The table.</param>
    /// <param name="mayWrite">Whether what is learnt may be stored with the table.</param>
    public static async ValueTask<TableState> ObserveAsync(this TableLog log, TableState table, bool mayWrite = false)
    {
        var snapshot = table.Snapshot;
        var isShared =
            snapshot.Metadata.IsAdopted
            || log.Observer.IsFollowing(snapshot)
            || table.Manifest.FilesOf(Region.Root).Any(file => file.IsForeign);
        return snapshot.IsOurs && isShared
            ? table with
            {
                Writers = await log.Observer.ObserveAsync(snapshot, mayWrite, CancellationToken.None),
            }
            : table;
    }

    /// <summary>What another writer has done wrong to an observed table, in sentences.</summary>
    public static string[] Problems(TableState table) =>
        table.Writers?.Conflict is { } conflict ? [conflict.Describe()] : [];

    /// <summary>Whether the log goes on after the table's version, at the cost of one request.</summary>
    public static async Task<bool> HasGrownAsync(this TableLog log, TableState table) =>
        await log.Store.StatAsync(LogPaths.Entry(table.Version + 1), CancellationToken.None) is not null;
}
