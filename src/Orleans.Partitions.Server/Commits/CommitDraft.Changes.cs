using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Log.Features;
using Orleans.Partitions.Storage.Vectors;

namespace Orleans.Partitions.Server.Commits;

// A change of rows has its commit to itself. The checks here are all that keeps it safe: turns only save wasted work.
internal sealed partial class CommitDraft
{
    /// <summary>The added files that hold rows which the table had already.</summary>
    private DataFile[] _remains = [];

    /// <summary>An overwrite is the change that drops whatever files are live when it is committed.</summary>
    private static RowChange OverwriteOf(Append append, TableState table) =>
        new("OVERWRITE")
        {
            Writers = [append.WriterSequence],
            ReadVersion = table.Version,
            Edits = [.. table.Snapshot.Files.Values.Select(FileEdit.Drop)],
            NewRows = append,
        };

    private static bool StillApplies(RowChange change, TableState table)
    {
        var isRuleInForce = change.Expire is null || change.Expire == table.Snapshot.Metadata.Expire;
        var isOvertaken = change.ReadVersion < LedgerMarks.LastChange(table.Snapshot)?.Sequence;
        var isAllowed = isRuleInForce && (!WritesVectors(change) || table.Snapshot.AllowsVectors);
        return isAllowed && !isOvertaken && change.Edits.All(edit => table.Snapshot.IsLive(edit.File));
    }

    /// <summary>A restore writes none. It brings back old ones, even if the table has switched them off.</summary>
    private static bool WritesVectors(RowChange change) =>
        change.RestoredVersion is null && change.Edits.Any(edit => edit.Remains is [{ Vector: not null }]);

    private static ChangeInfo InfoOf(RowChange change, TableState table)
    {
        var added = (change.NewRows?.Files ?? []).Concat(change.Restored).Sum(file => file.Rows);
        var removed = 0L;
        foreach (var (id, remains) in change.Edits)
        {
            // A restore may give a file more live rows than it had.
            var lost = table.Snapshot.Find(id)!.Rows - remains.Sum(file => file.Rows);
            removed += Math.Max(0, lost);
            added += Math.Max(0, -lost);
        }

        return new ChangeInfo(added, removed)
        {
            Filter = change.Filter,
            ReadVersion = change.ReadVersion,
            RestoredVersion = change.RestoredVersion,
        };
    }

    private ChangeOutcome Add(RowChange change, TableState table)
    {
        var repeats = change.Writers.Count(IsRepeat);
        if (repeats > 0)
        {
            return repeats == change.Writers.Length ? ChangeOutcome.Repeat : ChangeOutcome.Stale;
        }

        if (!StillApplies(change, table) || LacksWhatFeaturesAsk(change, table))
        {
            return ChangeOutcome.Stale;
        }

        table.Snapshot.Require(change.Edits.Length > 0 ? TableUse.Change : TableUse.Append);
        DataFile[] remains = [.. change.Edits.SelectMany(edit => edit.Remains)];
        RequireNotExpired([.. remains, .. change.Restored]);
        var commit = Start(change.Operation) with
        {
            DataChange = true,
            Removed = [.. change.Edits.Select(edit => edit.File)],
            Feed = [.. change.Feed.Select(file => new FeedFile(file.Path, file.PartitionValues, file.Bytes))],
            Change = InfoOf(change, table),
        };
        if (change.NewRows is { } newRows)
        {
            AddNewRows(newRows, commit);
        }
        else
        {
            _commit = commit;
        }

        _remains = remains;
        _added.AddRange([.. remains, .. change.Restored]);
        Array.ForEach(change.Writers, Record);
        if (change.ReadVersion is not null)
        {
            _writers[ChangeInfo.LastChangeMark] = table.Version + 1;
        }

        if (change.RestoredVersion is not null)
        {
            _writers[LedgerMarks.Restored] = table.Version + 1;
        }

        return ChangeOutcome.Committed;
    }
}
