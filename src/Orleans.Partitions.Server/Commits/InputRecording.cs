using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Inputs;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Commits;

/// <summary>Commits a load of new files together with the record that names them.</summary>
/// <remarks>
/// <list type="number">
/// <item>Read the table's record. If it has one of the load's files, another load has won, and this one fails.</item>
/// <item>Store a record that has the load's files too.</item>
/// <item>
/// Commit, on condition that the table still has the record of step 1. If it has another, go to 1. So loads of
/// different files never read their rows twice.
/// </item>
/// </list>
/// </remarks>
internal static class InputRecording
{
    /// <summary>The files that the change has read, if it is a load of new files.</summary>
    public static TakenInputs? InputsOf(Change change) => (change as Append ?? (change as RowChange)?.NewRows)?.Inputs;

    public static async Task<ChangeResult> CommitAsync(
        TableLog log,
        Change change,
        Func<Change, Task<ChangeResult>> commit
    )
    {
        var inputs = InputsOf(change)!;
        var table = await log.RefreshAsync();
        while (true)
        {
            var move = await Task.Run(() => StoreAsync(log, table?.Snapshot, change, inputs));
            var result = await commit(With(change, inputs with { Claims = [], Marks = [], Move = move }));
            if (result.Outcome != ChangeOutcome.Stale)
            {
                return result;
            }

            table = await log.RefreshAsync();
            if (table is null || InputRecord.IdIn(table.Snapshot) == move.From)
            {
                return result;
            }
        }
    }

    /// <summary>Steps 1 and 2.</summary>
    private static async Task<InputRecordMove> StoreAsync(
        TableLog log,
        Snapshot? table,
        Change change,
        TakenInputs inputs
    )
    {
        var present = table is null ? InputRecord.Empty : InputRecord.IdIn(table);
        var senders = change is RowChange rows ? rows.Writers : [((Append)change).WriterSequence];
        var isRepeat = senders.Any(sender => sender.IsRepeat(CommitDraft.SequenceOf(sender, table)));
        var isDropped = table is null && change is not Append { Create: not null };
        if (isRepeat || isDropped)
        {
            // The draft will find the change to be a repeat or stale, so no part of the record is written for it.
            return new InputRecordMove(present, present);
        }

        try
        {
            var record = new InputRecord(log.Store, inputs.StartsAnew ? InputRecord.Empty : present);
            if ((await record.ContainsAsync(inputs.Claims, CancellationToken.None)).Contains(true))
            {
                throw new InputsTakenException("Another load has just taken some of these files.");
            }

            var next = await record.AddAsync([.. inputs.Claims, .. inputs.Marks], present, CancellationToken.None);
            return new InputRecordMove(present, next);
        }
        catch (IOException error)
        {
            throw Retries.GiveUp(error);
        }
    }

    private static Change With(Change change, TakenInputs inputs) =>
        change is RowChange rows
            ? rows with
            {
                NewRows = rows.NewRows! with { Inputs = inputs },
            }
            : (Append)change with
            {
                Inputs = inputs,
            };
}
