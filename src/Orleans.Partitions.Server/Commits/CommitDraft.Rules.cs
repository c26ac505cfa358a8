using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Changes;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Server.Commits;

// Rows are checked and written by the table's rules of the time. The commit checks that those are still the rules.
internal sealed partial class CommitDraft
{
    /// <summary>Whether row tracking or the change data feed was switched on while the change was worked out.</summary>
    private static bool LacksWhatFeaturesAsk(RowChange change, TableState table)
    {
        var losesRowIds = table.Snapshot.TracksRows() && change.Edits.Any(edit => edit.IsCopy() && !edit.KeepsRowIds);
        return losesRowIds || (change.Feed.Length == 0 && ChangeFeed.IsNeeded(change, table));
    }

    /// <summary>Expiry is a change, so a table that allows none cannot be given a rule for it.</summary>
    private static void RequireAllowsExpiry(TableMetadata next, TableState table)
    {
        var isNewRule = next.Expire is not null && next.Expire != table.Snapshot.Metadata.Expire;
        if (isNewRule && table.Snapshot.Protocol.Refusal(next, TableUse.Change) is { } refusal)
        {
            throw refusal;
        }
    }

    /// <summary>Whether the table has rules, and the rows were not checked against just those.</summary>
    private bool IsUnchecked(Append append) =>
        basis is not null
        && append.Files.Length > 0
        && TableRules.Of(basis.Snapshot.Metadata).Text is { Length: > 0 } rules
        && rules != append.CheckedRules;

    private void RequireObeysRules(Append append)
    {
        if (append.Files.Length > 0)
        {
            basis?.Snapshot.Require(TableUse.Append);
        }

        if (IsUnchecked(append))
        {
            throw append.CheckedRules is null
                ? new UnsupportedTableException(
                    "The table has NOT NULL columns, constraints or default values, which this client's release does "
                        + "not check. Upgrade the client."
                )
                : new TableConflictException(
                    "Another writer changed the table's constraints while the rows were written. Send them again."
                );
        }
    }
}
