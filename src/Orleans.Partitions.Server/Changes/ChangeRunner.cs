using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Changes.Turns;
using Orleans.Partitions.Server.Commits;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Changes;

/// <summary>Carries out a change of a table's rows, exactly once.</summary>
/// <remarks>
/// <list type="number">
/// <item>Wait for the table's turn. Other changes, and the commits of rewrites, then wait for this one.</item>
/// <item>Pin the newest version. If it has the job's writer and sequence, the change has been made already.</item>
/// <item>Work the change out from that version, writing any vectors and files that it needs.</item>
/// <item>
/// Commit. <see cref="CommitDraft"/> finds the change stale if a file that it edits has gone or another change has
/// landed, as when the turn was lost or another engine wrote. Then go back to 2.
/// </item>
/// </list>
/// </remarks>
internal sealed class ChangeRunner(IGrainFactory grains, TableCatalog catalog, ChangeFeed feed)
{
    private const int MostLossesToOtherEngines = 10;

    /// <param name="job">Says which table, and who sends the change.</param>
    /// <param name="plan">Works out step 3. Its change is given the writer and the pinned version here.</param>
    /// <param name="cancellationToken">Cancels everything before the commit.</param>
    public async Task<ChangeSummary> RunAsync(
        ChangeJob job,
        Func<TableState, CancellationToken, Task<RowChange>> plan,
        CancellationToken cancellationToken
    )
    {
        var log = catalog.Open(job.Table.Name);
        var grain = grains.Table(job.Table);
        await using var turn = await TableTurn.TakeAsync(grain, TurnKind.Change, cancellationToken);
        var losses = 0;
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var table = await log.NewestAsync(job.Table);
            if (job.Writer.IsRepeat(CommitDraft.SequenceOf(job.Writer, table.Snapshot)))
            {
                return await RecallAsync(log, job, table.Version, cancellationToken);
            }

            table.Head.RequireChangeable();
            if (await TryPlanAsync(log, table, plan, cancellationToken) is not { } planned)
            {
                continue;
            }

            // A named writer's number is recorded even so, because its next must follow this one.
            if (planned.IsEmpty() && job.Writer.IsPooled)
            {
                return new ChangeSummary { Version = table.Version };
            }

            cancellationToken.ThrowIfCancellationRequested();
            var change = planned with { Writers = [job.Writer], ReadVersion = table.Version };
            var result = await grain.CommitAsync(change);
            if (result.Outcome == ChangeOutcome.Committed)
            {
                return ChangeSummary.OfCommit(result.Version, result.AddedRows, result.RemovedRows ?? 0);
            }

            if (result is { Outcome: ChangeOutcome.Stale } && result.Version == table.Version)
            {
                // Nothing has been committed since the pin, so working the change out again would give the same.
                throw new TableConflictException(
                    "The table's columns or rules changed while the new rows were being written. "
                        + "Nothing was changed. Send the change again."
                );
            }

            var rival = await FindOtherEngineAsync(log, change, result.Version, cancellationToken);
            if (rival is not null && ++losses == MostLossesToOtherEngines)
            {
                throw new TableConflictException(
                    $"Another writer replaced files under this change {losses} times in a row, most recently by "
                        + $"{rival}. Nothing was changed. Send the change again when that writer is quiet."
                );
            }
        }
    }

    /// <summary>
    /// Tries once to commit several jobs as one change, and gives its version. It gives null if one of them is a repeat
    /// or the change is stale. After that or a failure, each job must be run alone to learn its outcome.
    /// </summary>
    public async Task<long?> TryShareAsync(
        IReadOnlyList<ChangeJob> jobs,
        Func<TableState, CancellationToken, Task<RowChange>> plan,
        CancellationToken cancellationToken
    )
    {
        var grain = grains.Table(jobs[0].Table);
        await using var turn = await TableTurn.TakeAsync(grain, TurnKind.Change, cancellationToken);
        var table = await catalog.Open(jobs[0].Table.Name).NewestAsync(jobs[0].Table);
        WriterSequence[] writers = [.. jobs.Select(job => job.Writer)];
        if (writers.Any(writer => writer.IsRepeat(CommitDraft.SequenceOf(writer, table.Snapshot))))
        {
            return null;
        }

        table.Head.RequireChangeable();
        var planned = await feed.AddToAsync(table, await plan(table, cancellationToken), cancellationToken);
        var result = await grain.CommitAsync(planned with { Writers = writers, ReadVersion = table.Version });
        return result.Outcome == ChangeOutcome.Committed ? result.Version : null;
    }

    /// <summary>The change, or null if the pinned version's files have been replaced and vacuumed meanwhile.</summary>
    private async Task<RowChange?> TryPlanAsync(
        TableLog log,
        TableState table,
        Func<TableState, CancellationToken, Task<RowChange>> plan,
        CancellationToken cancellationToken
    )
    {
        try
        {
            return await feed.AddToAsync(table, await plan(table, cancellationToken), cancellationToken);
        }
        catch (VersionExpiredException)
        {
            // If no file has left the table since, the missing one is live or belongs to a version that was asked for.
            var newest = await log.NewestAsync(table.Key);
            if (table.Snapshot.Files.Values.All(file => newest.Snapshot.IsLive(file.Id)))
            {
                throw;
            }

            return null;
        }
    }

    /// <summary>What an earlier run of this job committed, or else that an earlier call made the change.</summary>
    private static async Task<ChangeSummary> RecallAsync(
        TableLog log,
        ChangeJob job,
        long version,
        CancellationToken cancellationToken
    )
    {
        await log.FlushAsync();
        var writer = CommitDraft.WriterOf(job.Writer);
        await foreach (var (made, commit) in CommitsAsync(log, job.SentAfter, version, cancellationToken))
        {
            if (commit.Change is { } info && commit.Writers.GetValueOrDefault(writer) == job.Writer.Sequence)
            {
                return ChangeSummary.OfCommit(made, info.RowsAdded, info.RowsRemoved);
            }
        }

        return new ChangeSummary { Version = version, WasRepeat = !job.Writer.IsPooled };
    }

    /// <summary>Names the commit by which another engine took one of the change's files, if there is one.</summary>
    private static async Task<string?> FindOtherEngineAsync(
        TableLog log,
        RowChange change,
        long version,
        CancellationToken cancellationToken
    )
    {
        var edited = change.Edits.Select(edit => edit.File.Path).ToHashSet();
        await foreach (var (made, commit) in CommitsAsync(log, change.ReadVersion!.Value, version, cancellationToken))
        {
            // Each commit of ours that removes a file records the ledger.
            var isOurs = commit.Writers.Keys.Any(LedgerMarks.IsLedgerName);
            if (!isOurs && commit.Removed.Any(file => edited.Contains(file.Path)))
            {
                return $"{commit.Operation} in version {made}";
            }
        }

        return null;
    }

    /// <summary>
    /// The commits after one version and up to another, newest first, as far as the log still has them.
    /// </summary>
    private static IAsyncEnumerable<(long Version, Commit Commit)> CommitsAsync(
        TableLog log,
        long after,
        long last,
        CancellationToken cancellationToken
    ) =>
        new LogFiles(log.Store)
            .ReadBackwardsAsync(last, after + 1, stopAtDamage: true, cancellationToken)
            .SelectMany(run => run)
            .Select((commit, age) => (last - age, commit));
}
