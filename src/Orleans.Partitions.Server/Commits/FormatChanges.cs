using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Hosting;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Layouts;

namespace Orleans.Partitions.Server.Commits;

/// <summary>
/// Decides the format of a new table, and moves a table from format 1. That takes two commits, as Delta asks for
/// dropping a feature. The first moves the layout from the domains into a file, and the second lowers the protocol.
/// A table that has only the first is sound, and <c>alter --upgrade</c> finishes it.
/// </summary>
internal static class FormatChanges
{
    public const string LowerProtocol = "LOWER PROTOCOL";

    private const int MostRaces = 10;

    /// <summary>The commit, in a format that every silo and the table's maker can open.</summary>
    /// <param name="commit">The commit, with the lowest format that it needs.</param>
    /// <param name="basis">The table before it, or null if it creates the table.</param>
    /// <param name="makersFormat">The newest format that the client who creates the table knows.</param>
    /// <param name="cluster">Tells the silos' format.</param>
    public static async Task<Commit> FitAsync(Commit commit, TableState? basis, int makersFormat, ClusterFormat cluster)
    {
        var isNeeded = basis?.Snapshot.Layout is null && LayoutCommit.HasLayoutFiles(basis?.Snapshot, commit);
        var isWanted = basis is null && makersFormat >= TableFormat.WithLayoutFiles;
        if (!isNeeded && !isWanted)
        {
            return commit;
        }

        if (await cluster.FindAsync() < TableFormat.WithLayoutFiles)
        {
            return isNeeded ? throw NotEverySiloKnows() : commit;
        }

        if (basis is null)
        {
            return commit with { Metadata = commit.Metadata! with { Format = TableFormat.WithLayoutFiles } };
        }

        return basis.Snapshot.IsOurs ? WithWholeLayout(commit, basis) : commit;
    }

    /// <summary>
    /// The table after a commit and, if that commit moved it from format 1, after the second one too.
    /// </summary>
    public static async Task<TableState> FinishAsync(
        TableLog log,
        TableState? basis,
        TableState next,
        TimeProvider time
    )
    {
        if (basis?.Snapshot.Format != 1)
        {
            return next;
        }

        for (var race = 0; race < MostRaces && DomainFeature.LoweredProtocol(next.Snapshot) is { } protocol; race++)
        {
            var commit = new Commit(LowerProtocol, time.GetUtcNow().ToUnixTimeMilliseconds()) { Protocol = protocol };
            try
            {
                next = await log.TryCommitAsync(next, commit) ?? await log.NewestAsync(next.Key);
            }
            catch (Exception error) when (error is IOException or PartitionsException)
            {
                // The caller's own change has been committed, and must not be reported as failed.
                break;
            }
        }

        return next;
    }

    // The layout in memory knows the types of its key, which the first release did not store.
    private static Commit WithWholeLayout(Commit commit, TableState basis)
    {
        var domains = commit.Domains.ToDictionary();
        foreach (var (name, text) in basis.Layout.ChangesFrom(before: null))
        {
            domains.TryAdd(name, text);
        }

        return commit with
        {
            Domains = domains,
        };
    }

    private static UnsupportedTableException NotEverySiloKnows() =>
        new(
            $"This needs table format {TableFormat.WithLayoutFiles}, which a silo of the cluster cannot open. "
                + "The table is unchanged. Upgrade every silo first."
        );
}
