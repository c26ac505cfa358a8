using System.Diagnostics;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Commits;

/// <summary>
/// Commits some changes together:
/// 1. Draft against the newest state that the silo knows.
/// 2. If a change is turned away, read the log and draft again, since that state may have been stale.
/// 3. Write the commit. After a lost race, read the log and go back to 1, which checks repeats and inputs anew.
/// 4. Only then answer, because a repeat may rest on a copy in this very commit.
/// </summary>
internal static class GroupCommit
{
    private const int Races = 100;

    /// <summary>Answers every change. Gives the new state if something was committed.</summary>
    public static async Task<TableState?> RunAsync(
        TableKey key,
        TableLog log,
        IReadOnlyList<PendingChange> group,
        TimeProvider time
    )
    {
        try
        {
            var (basis, isFresh) = (log.Current, false);
            for (var race = 0; race < Races; race++, (basis, isFresh) = (await log.RefreshAsync(), true))
            {
                var draft = new CommitDraft(key, basis, time.GetUtcNow());
                var verdicts = group.Select(pending => Judge(draft, pending.Change)).ToList();
                if (!isFresh && verdicts.Exists(verdict => verdict.Outcome != ChangeOutcome.Committed))
                {
                    continue;
                }

                if (draft.Commit is null && verdicts.Exists(verdict => verdict.Outcome == ChangeOutcome.Repeat))
                {
                    await log.FlushAsync();
                }

                TableState? next = null;
                if (draft.Commit is not { } commit || (next = await WriteAsync(key, log, basis, commit)) is not null)
                {
                    foreach (var (pending, (outcome, refusal)) in group.Zip(verdicts))
                    {
                        _ = refusal is null
                            ? pending.TrySetResult(Result(pending.Change, outcome, basis, next))
                            : pending.TrySetException(refusal);
                    }

                    return next;
                }
            }

            throw new StoreUnavailableException(
                $"Another writer won the log {Races} times in a row, and the table is unchanged."
            );
        }
        catch (Exception error)
        {
            // The log reports a write that may have landed as OutcomeUnknownException, so any other failure left it alone.
            var failure = error is IOException or UnauthorizedAccessException ? Retries.GiveUp(error) : error;
            foreach (var pending in group)
            {
                pending.TrySetException(failure);
            }

            return null;
        }
    }

    private static ChangeResult Result(Change change, ChangeOutcome outcome, TableState? basis, TableState? next)
    {
        var overwrote = outcome == ChangeOutcome.Committed && change is Append { Overwrite: true };
        return new ChangeResult(outcome, (next ?? basis)?.Version ?? -1)
        {
            RemovedRows = overwrote ? basis?.Manifest.Rows : null,
        };
    }

    private static (ChangeOutcome Outcome, Exception? Refusal) Judge(CommitDraft draft, Change change)
    {
        try
        {
            return (draft.Add(change), null);
        }
        catch (PartitionsException refusal)
        {
            return (ChangeOutcome.Stale, refusal);
        }
    }

    private static async Task<TableState?> WriteAsync(TableKey key, TableLog log, TableState? basis, Commit commit)
    {
        var table = Telemetry.Table(key.Name);
        using var activity = Telemetry
            .Activities.StartActivity("commit")
            ?.SetTag(table.Key, table.Value)
            .SetTag("operation", commit.Operation);
        var started = Stopwatch.GetTimestamp();
        if (await log.TryCommitAsync(basis, commit) is not { } next)
        {
            return null;
        }

        Telemetry.CommitSeconds.Record(Stopwatch.GetElapsedTime(started).TotalSeconds, table);
        Telemetry.Rows.Add(commit.DataChange ? commit.Added.Sum(file => file.Rows) : 0, table);
        Telemetry.Bytes.Add(commit.Added.Sum(file => file.Bytes), table);
        Telemetry.Pending.Record(next.Manifest.PendingRows, table);
        var changesCells = basis is not null && commit.Domains.Count > 0 && basis.Layout.CellsNotIn(next.Layout).Any();
        Telemetry.Splits.Add(changesCells && commit.Operation == Step.Split ? 1 : 0, table);
        Telemetry.Merges.Add(changesCells && commit.Operation == Step.Merge ? 1 : 0, table);
        return next;
    }
}
