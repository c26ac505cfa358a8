using Microsoft.Extensions.Logging;
using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Changes.Turns;
using Orleans.Partitions.Server.Hosting;
using Orleans.Partitions.Server.Locks;
using Orleans.Partitions.Storage.Cleanup;

namespace Orleans.Partitions.Server.Commits;

/// <summary>
/// Writes a table's log, one <see cref="GroupCommit"/> at a time. Changes that arrive during one commit share the next,
/// if they are alike. It awaits no other grain, so no commit can be caught in a cycle of calls.
/// </summary>
[GrainType("partitions.table"), Reentrant]
internal sealed partial class TableGrain(
    TableCatalog catalog,
    ITableLocks locks,
    ClusterFormat cluster,
    TimeProvider time,
    ILogger<TableGrain> logger
) : Grain, ITableGrain
{
    // The longest that a rewrite waits for the others that it was told would follow.
    private static readonly TimeSpan LongestHold = TimeSpan.FromMilliseconds(500);

    private readonly WaitingChanges _waiting = new();
    private Task _committing = Task.CompletedTask;
    private Task _checkpointing = Task.CompletedTask;

    private TableKey Key => field ??= TableKey.Parse(this.GetPrimaryKeyString()).Table;

    private ExpiryScheduler Expiry => field ??= new ExpiryScheduler(this, Key, catalog, time, logger);

    private TurnQueue Turns => field ??= new TurnQueue(locks.TurnLockOf(Key.Name), TimeProvider.System);

    public Task<ChangeResult> CommitAsync(Change change) =>
        change switch
        {
            MaintenanceChange { Outputs: not null } => CommitInTurnAsync(change),
            NewFilesAppend { Append: var append } => CommitAsync(append),
            _ when InputRecording.InputsOf(change) is null => Enqueue(change),
            _ => InputRecording.CommitAsync(catalog.Open(Key.Name), change, Enqueue),
        };

    public Task<bool> TakeTurnAsync(Guid holder, TurnKind kind)
    {
        if (kind == TurnKind.Change)
        {
            // Finished rewrites are held back to share a commit with others. Those others can now commit only after
            // this change, so the wait is pointless.
            _waiting.ReleaseHeld();
            KeepCommitting(catalog.Open(Key.Name));
        }

        return Turns.TakeAsync(holder, kind);
    }

    public Task EndTurnAsync(Guid holder)
    {
        Turns.End(holder);
        return Task.CompletedTask;
    }

    public Task<ChangeResult?> ExpireAsync() => Expiry.ExpireAsync();

    public Task WatchExpiryAsync(long version)
    {
        Expiry.NoteVersion(version);
        return Task.CompletedTask;
    }

    // Without these waits, a process that makes one commit and exits would never finish an expiry or a checkpoint.
    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        Turns.Dispose();
        await Expiry.StopAsync().WaitAsync(cancellationToken);
        await _checkpointing.WaitAsync(cancellationToken);
    }

    private async Task<ChangeResult> CommitInTurnAsync(Change rewrite)
    {
        var holder = Guid.NewGuid();
        try
        {
            return await Turns.TakeForCommitAsync(holder)
                ? await Enqueue(rewrite)
                : new ChangeResult(ChangeOutcome.Deferred, Version: -1);
        }
        finally
        {
            Turns.End(holder);
        }
    }

    private Task<ChangeResult> Enqueue(Change change)
    {
        var pending = new PendingChange(change);
        var log = catalog.Open(Key.Name);
        _waiting.Add(pending);
        if (_waiting.IsHeld(pending))
        {
            ReleaseLaterAsync(pending, log).Ignore();
        }

        KeepCommitting(log);
        return pending.Task;
    }

    private void KeepCommitting(TableLog log)
    {
        if (_committing.IsCompleted)
        {
            _committing = CommitWaitingAsync(log);
        }
    }

    // The wait is for other threads' work, so it takes real time whatever clock stamps the commits.
    private async Task ReleaseLaterAsync(PendingChange pending, TableLog log)
    {
        await Task.Delay(LongestHold, TimeProvider.System);
        if (_waiting.IsHeld(pending))
        {
            _waiting.ReleaseHeld();
            KeepCommitting(log);
        }
    }

    private async Task CommitWaitingAsync(TableLog log)
    {
        var key = Key;
        while (_waiting.TakeNextGroup() is { } group)
        {
            if (await Task.Run(() => GroupCommit.RunAsync(key, log, locks, cluster, group, time)) is not { } state)
            {
                continue;
            }

            GrainFactory.Statistics(key).WakeAsync(state.Version).Ignore();
            if (state.Expiry is not null)
            {
                Expiry.NoteVersion(state.Version);
            }

            if (_checkpointing.IsCompleted && log.Delta.IsCheckpointDue(state.Snapshot))
            {
                _checkpointing = Task.Run(() => CheckpointAsync(log, state));
            }
        }
    }

    private async Task CheckpointAsync(TableLog log, TableState state)
    {
        try
        {
            await log.Delta.CheckpointUnlessRecentAsync(state.Snapshot, CancellationToken.None);
            await LayoutCleaner.RunIfNoCleanupAsync(log.Store, state.Snapshot, CancellationToken.None);
        }
        catch (Exception error)
        {
            LogCheckpointFailed(error, state.Key.Name, state.Version);
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The checkpoint of table {Table} at version {Version} failed. A later one will take its place."
    )]
    private partial void LogCheckpointFailed(Exception error, string table, long version);
}
