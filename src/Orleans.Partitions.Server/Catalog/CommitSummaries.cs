using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>Describes a commit for users, as far as its entry tells.</summary>
internal static class CommitSummaries
{
    private const string OwnMarks = "orleans.partitions.";

    public static CommitSummary Of(long version, Commit commit)
    {
        var info = CommitInfo.Of(commit);
        var rows = commit.Added.Sum(file => file.Rows);
        var isOurs = info.Engine == CommitInfo.OurEngine;
        var (added, removed) = commit switch
        {
            { DataChange: false } => (0, 0),
            { Removed.Count: 0 } => (rows, 0),

            // The first release recorded no row counts. Its overwrite copied no row, so its files give the count.
            _ => (info.RowsAdded ?? (isOurs || rows == 0 ? rows : (long?)null), info.RowsRemoved),
        };
        return new CommitSummary(
            version,
            DateTimeOffset.FromUnixTimeMilliseconds(info.Time ?? commit.Timestamp),
            commit.Operation,
            rows,
            commit.Added.Sum(file => file.Bytes),
            commit.Added.Count,
            commit.Removed.Count
        )
        {
            AddedRows = added,
            RemovedRows = removed,
            Filter = info.Filter,
            RestoredVersion = commit.IsRestore ? info.RestoredVersion : null,
            Engine = isOurs ? null : info.Engine,
            Writers = commit
                .Writers.Where(IsNamedByUser)
                .OrderBy(writer => writer.Key, StringComparer.Ordinal)
                .ToDictionary(),
        };
    }

    private static bool IsNamedByUser(KeyValuePair<string, long> writer) =>
        !writer.Key.StartsWith(OwnMarks, StringComparison.Ordinal);
}
