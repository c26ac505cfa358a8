using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Storage.Log.Layouts;

namespace Orleans.Partitions.Storage.Log.Features;

/// <summary>Asks a table's protocol and metadata together what may be done to it.</summary>
internal static class SnapshotFeatures
{
    // Spark refuses to write to a table that has both the change data feed and a column of one of these names.
    private static readonly string[] FeedColumns = ["_change_type", "_commit_version", "_commit_timestamp"];

    /// <summary>Why this release must not put the table to that use, or null if it may.</summary>
    public static UnsupportedTableException? Refusal(this Snapshot table, TableUse use)
    {
        if (use > TableUse.Read && !table.IsOurs)
        {
            return Ownership.NotAdopted();
        }

        var byRule = use == TableUse.Append ? TableRules.Of(table.Metadata).Refusal : null;
        return table.Protocol.Refusal(table.Metadata, use)
            ?? (byRule is null ? null : new UnsupportedTableException(byRule));
    }

    /// <summary>Refuses the use, by the name of the feature, unless every feature of the table allows it.</summary>
    public static void Require(this Snapshot table, TableUse use)
    {
        if (table.Refusal(use) is { } refusal)
        {
            throw refusal;
        }
    }

    /// <summary>Whether readers may ask which rows each commit added and removed.</summary>
    public static bool HasChangeFeed(this Snapshot table) =>
        table.Protocol.Supports(DeltaFeatures.ChangeDataFeed)
        && DeltaFeatures.IsOn(table.Metadata, "delta.enableChangeDataFeed");

    /// <summary>The last check before a commit is written, whatever has drafted it.</summary>
    public static void RequireAllows(this Snapshot table, Commit commit)
    {
        // A commit that adopts a table, or hands it back, is judged by whoever drafts it.
        var changesHands = commit.LayoutId is { } id && (id == LayoutPointer.None || !table.IsOurs);
        if (!changesHands)
        {
            table.Require(UseOf(commit));
        }

        if (commit.Metadata is { } next && table.HasChangeFeed())
        {
            RequireNoFeedColumn(next.Schema);
        }

        var hasDomains =
            table.Protocol.Supports(DeltaFeatures.Domains) || commit.Protocol?.Supports(DeltaFeatures.Domains) == true;
        if (commit.Domains.Count > 0 && !hasDomains)
        {
            throw new UnsupportedTableException(
                $"The table's layout needs the Delta feature '{DeltaFeatures.Domains}', which another writer has "
                    + "dropped. Add the feature again with that writer."
            );
        }
    }

    private static void RequireNoFeedColumn(Schema columns)
    {
        if (System.Array.Find(FeedColumns, name => columns.Find(name) >= 0) is { } taken)
        {
            throw new UnsupportedTableException(
                $"The table has the Delta feature '{DeltaFeatures.ChangeDataFeed}', which needs the name '{taken}' "
                    + "for a column of its own. Give the column another name."
            );
        }
    }

    private static TableUse UseOf(Commit commit) =>
        commit switch
        {
            { DataChange: false } => TableUse.Compact,
            { Removed.Count: 0 } => TableUse.Append,
            _ => TableUse.Change,
        };
}
