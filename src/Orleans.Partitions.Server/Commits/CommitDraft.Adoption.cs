using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Adoption;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log.Layouts;

namespace Orleans.Partitions.Server.Commits;

internal sealed partial class CommitDraft
{
    public const string AdoptOperation = "ADOPT";

    private ChangeOutcome Add(Adopt adopt, TableState table)
    {
        if (!Adopter.NeedsAdoption(table.Snapshot))
        {
            return ChangeOutcome.Repeat;
        }

        // The writer may have replaced the columns since the layout was planned.
        Adopter.RequireAdoptable(table.Snapshot);
        var layout = Layout.Read(adopt.Layout, table.Schema);
        if (layout.IsBroken)
        {
            return ChangeOutcome.Stale;
        }

        var metadata = table.Snapshot.Metadata.AdoptedWith(new Dictionary<string, string>()) with
        {
            Codec = adopt.Codec,
            PlainEncodings = adopt.PlainEncodings,
        };
        metadata = metadata.With(adopt.Settings);
        RequireAllowsExpiry(metadata, table);
        _commit = Start(AdoptOperation) with { Metadata = metadata, Domains = layout.ChangesFrom(before: null) };
        return ChangeOutcome.Committed;
    }

    private ChangeOutcome HandBack(TableState table)
    {
        if (!table.Snapshot.Metadata.IsAdopted)
        {
            return ChangeOutcome.Repeat;
        }

        _commit = Start("RELEASE");
        _writers[LayoutPointer.Name] = LayoutPointer.None;
        return ChangeOutcome.Committed;
    }

    /// <summary>Refuses files that were written for other partition columns than the table has.</summary>
    private void RequirePartitionValues(DataFile[] files)
    {
        var columns = basis is null ? [] : OuterLevel.FieldsOf(basis.Schema);
        var names = columns.Select(column => column.PhysicalName()).ToHashSet(Columns.NameComparer);
        if (!files.All(file => names.SetEquals(file.PartitionValues.Keys)))
        {
            throw new TableConflictException(
                "Another writer has just changed the table's partition columns. Send the rows again."
            );
        }
    }
}
