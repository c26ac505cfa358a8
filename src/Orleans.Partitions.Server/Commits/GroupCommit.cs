using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Hosting;
using Orleans.Partitions.Server.Locks;
using Orleans.Partitions.Storage.Log;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Commits;

/// <summary>
/// Commits a group of changes as one log entry, and drafts it again whenever another writer gets there first. The race
/// itself is decided in <see cref="Storage.Log.LogCommitter"/>, by way of <see cref="Catalog.TableLog"/>.
/// </summary>
/// <remarks>
/// <list type="number">
/// <item>Draft the commit against the newest state that the silo knows.</item>
/// <item>If a change is not accepted, read the log and draft again, since that state may have been stale.</item>
/// <item>Write the entry by put-if-absent. If another writer has taken its version, read the log and go to 1.</item>
/// <item>Only then answer the callers, because a repeat's first copy may be in this very commit.</item>
/// </list>
/// </remarks>
internal static class GroupCommit
{
    private const int MostRaces = 100;

    /// <summary>Answers every change, and never throws. Returns the new state if something was committed.</summary>
    public static async Task<TableState?> RunAsync(
        TableKey key,
        TableLog log,
        ITableLocks locks,
        ClusterFormat cluster,
        IReadOnlyList<PendingChange> group,
        TimeProvider time
    )
    {
        try
        {
            using var turn = await locks.BeginCommitAsync(key.Name);
            return await CommitAsync(key, log, cluster, group, time);
        }
        catch (Exception error)
        {
            // The log throws OutcomeUnknownException for a write that may have landed. After any other failure, the
            // table is known to be unchanged.
            var failure = error is IOException or UnauthorizedAccessException ? Retries.GiveUp(error) : error;
            foreach (var pending in group)
            {
                pending.TrySetException(failure);
            }

            return null;
        }
    }

    private static async Task<TableState?> CommitAsync(
        TableKey key,
        TableLog log,
        ClusterFormat cluster,
        IReadOnlyList<PendingChange> group,
        TimeProvider time
    )
    {
        for (var race = 0; race < MostRaces; race++)
        {
            var mayBeStale = race == 0;
            var basis = mayBeStale ? log.Current : await log.RefreshAsync();
            var draft = new CommitDraft(key, basis, time.GetUtcNow());
            var verdicts = group.Select(pending => Judge(draft, pending)).ToList();
            if (mayBeStale && verdicts.Exists(verdict => verdict.Outcome != ChangeOutcome.Committed))
            {
                continue;
            }

            if (draft.Commit is not { } commit)
            {
                if (verdicts.Exists(verdict => verdict.Outcome == ChangeOutcome.Repeat))
                {
                    await log.FlushAsync();
                }

                if (basis is null)
                {
                    await TableFolder.DeleteLateFilesAsync(log.Store, FilesForOldTable(group)).IgnoreFailure();
                }

                Answer(verdicts, basis?.Version ?? -1, change: null);
                return null;
            }

            commit = OuterCellChanges.AddTo(commit, basis);
            commit = await FormatChanges.FitAsync(commit, basis, draft.MakersFormat, cluster);
            if (await TryWriteAsync(key, log, basis, commit, time) is { } next)
            {
                Telemetry.Splits.Add(commit.Operation == Step.Split ? draft.Reshapes : 0, Telemetry.Table(key.Name));
                Telemetry.Merges.Add(commit.Operation == Step.Merge ? draft.Reshapes : 0, Telemetry.Table(key.Name));
                var finished = await FormatChanges.FinishAsync(log, basis, next, time);
                Answer(verdicts, next.Version, commit.Change);
                return finished;
            }
        }

        throw new StoreUnavailableException(
            $"Another writer won the log {MostRaces} times in a row, and the table is unchanged."
        );
    }

    /// <summary>The files that these changes were to add to a table that existed when they were written.</summary>
    private static IEnumerable<string> FilesForOldTable(IReadOnlyList<PendingChange> group) =>
        group
            .SelectMany(pending =>
                pending.Change switch
                {
                    Append { Create: null } append => append.Files,
                    MaintenanceChange { Outputs: { } outputs } => outputs,
                    RowChange change => change
                        .Edits.SelectMany(edit => edit.Remains)
                        .Concat(change.NewRows?.Files ?? []),
                    _ => [],
                }
            )
            .Select(file => file.Path);

    private static void Answer(List<Verdict> verdicts, long version, ChangeInfo? change)
    {
        foreach (var (pending, outcome, refusal) in verdicts)
        {
            if (refusal is null)
            {
                pending.TrySetResult(
                    new ChangeResult(outcome, version)
                    {
                        RemovedRows = change?.RowsRemoved,
                        AddedRows = change?.RowsAdded ?? 0,
                    }
                );
            }
            else
            {
                pending.TrySetException(refusal);
            }
        }
    }

    private static Verdict Judge(CommitDraft draft, PendingChange pending)
    {
        try
        {
            return new Verdict(pending, draft.Add(pending.Change), Refusal: null);
        }
        catch (PartitionsException refusal)
        {
            return new Verdict(pending, ChangeOutcome.Stale, refusal);
        }
    }

    /// <summary>The state after the commit, or null if another writer took its version.</summary>
    private static async Task<TableState?> TryWriteAsync(
        TableKey key,
        TableLog log,
        TableState? basis,
        Commit commit,
        TimeProvider time
    )
    {
        var table = Telemetry.Table(key.Name);
        using var activity = Telemetry
            .Activities.StartActivity("commit")
            ?.SetTag(table.Key, table.Value)
            .SetTag("operation", commit.Operation);
        var started = time.GetTimestamp();
        if (await log.TryCommitAsync(basis, commit) is not { } next)
        {
            return null;
        }

        Telemetry.CommitSeconds.Record(time.GetElapsedTime(started).TotalSeconds, table);
        var appendedRows = commit.DataChange ? commit.Added.Sum(file => file.Rows) : 0;
        Telemetry.Rows.Add(commit.Change?.RowsAdded ?? appendedRows, table);
        Telemetry.Bytes.Add(commit.Added.Where(file => file.Vector is null).Sum(file => file.Bytes), table);
        Telemetry.Pending.Record(next.Manifest.PendingRows, table);
        return next;
    }

    /// <summary>What the draft made of one change. A refusal is thrown to that change's caller alone.</summary>
    private sealed record Verdict(PendingChange Pending, ChangeOutcome Outcome, Exception? Refusal);
}
