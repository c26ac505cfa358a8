using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Server.Commits;

// Each change of maintenance is judged against the table as the changes before it in the draft leave it. So a shared
// commit has the same effect as a commit for each change, in that order.
internal sealed partial class CommitDraft
{
    private readonly HashSet<FileId> _replaced = [];
    private long _chargedBytes;

    /// <summary>How many of the accepted changes of maintenance take a cell out of the layout.</summary>
    public int Reshapes { get; private set; }

    private ChangeOutcome Add(MaintenanceChange rewrite, TableState table)
    {
        var before = _newLayout ?? table.Layout;
        var layout = rewrite.Edit is null ? before : before.Apply(LayoutEdit.Parse(rewrite.Edit));
        var inputIds = rewrite.InputIds();
        if (layout is null || !inputIds.All(table.Snapshot.IsLive) || _replaced.Overlaps(inputIds))
        {
            return ChangeOutcome.Stale;
        }

        // A restore makes inputs live again. A late copy of a rewrite that it undid would add files that may be gone.
        if (rewrite.ReadVersion < table.Snapshot.Writers.GetValueOrDefault(LedgerMarks.Restored)?.Sequence)
        {
            return ChangeOutcome.Stale;
        }

        // Another writer may have switched row tracking on since the rows were read.
        if (rewrite is { Outputs: not null, KeepsRowIds: false } && table.Snapshot.TracksRows())
        {
            return ChangeOutcome.Stale;
        }

        if (rewrite.Outputs is { } outputs)
        {
            Replace([.. inputIds.Select(id => table.Snapshot.Find(id)!)], outputs);
            _chargedBytes += rewrite.IsCharged ? outputs.Sum(file => file.Bytes) : 0;
        }

        _commit = Start(rewrite.Operation);
        if (rewrite.Edit is not null)
        {
            _newLayout = layout;
            Reshapes += before.CellsNotIn(layout).Any() ? 1 : 0;
        }

        return ChangeOutcome.Committed;
    }

    /// <summary>Swaps the files, or throws and leaves the draft as it was.</summary>
    private void Replace(DataFile[] inputs, DataFile[] outputs)
    {
        var rowsIn = inputs.Sum(file => file.Rows);
        var rowsOut = outputs.Sum(file => file.Rows);
        if (rowsIn != rowsOut)
        {
            throw new AttemptLostException($"A rewrite of {rowsIn} rows gave {rowsOut}.");
        }

        RequireNotExpired(outputs);
        RequirePartitionValues(outputs);

        // The outputs take the place of their own inputs, so their indexes do not run on from another rewrite's.
        _filesByRegion.Clear();
        AddFiles(outputs, index => FileOrder.ForRewrite(inputs, index));
        _replaced.UnionWith(inputs.Select(file => file.Id));
    }
}
