using Orleans.Partitions.Cli.Output;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Server.Commits;

namespace Orleans.Partitions.Cli.Running;

/// <summary>
/// A table's version and format before a verb changed it, so that the verb can tell of what happened along the way.
/// </summary>
internal readonly record struct TableBefore(long Version, int Format, bool? HasVectorsOn = null)
{
    private const int MostCommitsSearched = 1000;

    public static async Task<TableBefore> ReadAsync(Session session, IPartitionTable table)
    {
        var head = await ((PartitionTable)table).FindAsync(session.Cancellation);
        return new TableBefore(head?.Version ?? -1, head?.Format ?? 1, head?.Settings?.DeletionVectors == true);
    }

    /// <summary>Tells of a change that shuts some readers out.</summary>
    public void SayIfFormatRose(Session session, TableDescription after)
    {
        if (after.Format > Format)
        {
            session.Say($"The table now has format {after.Format}, which earlier releases cannot open.");
        }

        if (VectorText.OfSwitch(HasVectorsOn, after.Settings?.DeletionVectors == true) is { } sentence)
        {
            session.Say(sentence);
        }
    }

    public async Task SayIfRowsExpiredAsync(Session session, IPartitionTable table, TableDescription after)
    {
        if (after.Settings?.Expire is null or ExpiryRule.None || after.Version <= Version)
        {
            return;
        }

        var since = Version;
        var limit = (int)Math.Min(after.Version - since, MostCommitsSearched);
        var history = await table.HistoryAsync(limit, session.Cancellation);
        foreach (
            var commit in history
                .Where(commit => commit.Version > since && commit.Operation == ExpiryScheduler.Operation)
                .Reverse()
        )
        {
            var files = Units.Count(commit.FilesRemoved, "file");
            session.Say($"Removed {files} of expired rows, which version {commit.Version - 1} still has.");
        }
    }
}
