using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Layouts;

namespace Orleans.Partitions.Server.Commits;

internal sealed partial class CommitDraft
{
    private ChangeOutcome Add(Alteration alteration, TableState table)
    {
        if (alteration.LeastFormat > TableFormat.Newest)
        {
            throw new UnsupportedTableException(
                $"This silo's release does not know format {alteration.LeastFormat}. Upgrade every silo first."
            );
        }

        var before = table.Snapshot.Metadata;
        var reshaped = WithColumnsOf(alteration, before);
        var raised = reshaped with { Format = Math.Max(reshaped.Format, alteration.LeastFormat) };
        var after = raised.With(alteration.Settings);
        var hasNewColumns = !ReferenceEquals(after.Schema, before.Schema);
        var isSame =
            !hasNewColumns
            && after.Configuration.ToHashSet().SetEquals(before.Configuration)
            && after.Settings.ToHashSet().SetEquals(before.Settings);
        var lowered = alteration.LeastFormat > 1 ? DomainFeature.LoweredProtocol(table.Snapshot) : null;
        if (isSame)
        {
            return Mend(table, lowered);
        }

        RequireAllowsExpiry(after, table);
        _commit = Start("ALTER") with
        {
            Metadata = after,
            Protocol = lowered?.Covering(after.Schema),
            Domains = hasNewColumns ? table.Layout.DomainsFor(after.Schema) : [],
        };
        return ChangeOutcome.Committed;
    }

    /// <summary>
    /// An alteration that changes no setting still finishes an upgrade, or renews the layout's pointer.
    /// </summary>
    private ChangeOutcome Mend(TableState table, Protocol? lowered)
    {
        // Any commit names the layout again once that is due, so the renewal needs no action of its own.
        if (lowered is null && !LayoutPointer.IsRenewalDue(table.Snapshot, now.ToUnixTimeMilliseconds()))
        {
            return ChangeOutcome.Repeat;
        }

        _commit = Start(lowered is null ? "RENEW LAYOUT" : FormatChanges.LowerProtocol) with { Protocol = lowered };
        return ChangeOutcome.Committed;
    }

    private static TableMetadata WithColumnsOf(Alteration alteration, TableMetadata table)
    {
        if (alteration.Columns is not { } columns)
        {
            return table;
        }

        // A rule for expiry that is being replaced does not keep its column from being dropped.
        return (alteration.Settings.Expire is null ? table : table with { Expire = null }).With(columns);
    }
}
