using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;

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
        var raised = before with { Format = Math.Max(before.Format, alteration.LeastFormat) };
        var after = raised.With(alteration.Settings);
        if (after.Configuration.ToHashSet().SetEquals(before.Configuration))
        {
            return ChangeOutcome.Repeat;
        }

        _commit = Start("ALTER") with { Metadata = after };
        return ChangeOutcome.Committed;
    }
}
