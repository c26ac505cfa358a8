using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Client.Tables;
using Orleans.Serialization;

namespace Orleans.Partitions.Client.Writing;

/// <summary>Has a silo run a change exactly once, under the caller's writer or one that is borrowed.</summary>
internal sealed class ChangeSender(IStoreBackend backend, AppendCommitter committer)
{
    /// <summary>Refuses a change that the table, or the silo that described it, cannot take.</summary>
    public static TableHead RequireChangeable(TableHead head) =>
        head.KnowsChanges ? head.RequireChangeable() : throw SiloTooOld();

    /// <param name="head">The table, as it was before this call.</param>
    /// <param name="job">The change. What every <see cref="ChangeJob"/> has is filled in here.</param>
    /// <param name="writer">The caller's writer, if it named one.</param>
    /// <param name="sequence">That writer's sequence number.</param>
    /// <param name="progress">Told how far the change has come.</param>
    /// <param name="cancellationToken">Ends the wait. The change may have been committed by then.</param>
    /// <exception cref="OutcomeUnknownException">The change may or may not have been committed.</exception>
    public Task<ChangeSummary> SendAsync(
        TableHead head,
        ChangeJob job,
        string? writer,
        long? sequence,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        RequireChangeable(head);
        WriteChecks.RequireValid(new AppendOptions { Writer = writer, Sequence = sequence });
        progress?.Report(new WorkProgress(WorkStage.Changing, 0, null));
        return committer.WithWriterAsync(writer, sequence, RunAsync, cancellationToken);

        async Task<ChangeSummary> RunAsync(WriterSequence sender)
        {
            var addressed = job with { Table = head.Key, Writer = sender, SentAfter = head.Version };
            try
            {
                return addressed is SmallUpsert small
                    ? await SmallUpserts.RunAsync(backend, small, cancellationToken).ConfigureAwait(false)
                    : (ChangeSummary)
                        await backend.RunAsync(addressed, progress, cancellationToken).ConfigureAwait(false);
            }
            catch (Exception error) when (IsUnknownMessage(error))
            {
                throw SiloTooOld();
            }
            catch (Exception error) when (error is StoreUnavailableException or OutcomeUnknownException)
            {
                throw OutcomeUnknown(sender, error);
            }
        }
    }

    /// <summary>Counts the rows that a change would remove. That needs no writer, since nothing is committed.</summary>
    public async Task<ChangeSummary> CountAsync(TableHead head, SelectionJob job, CancellationToken cancellationToken)
    {
        try
        {
            var count = job with { Table = head.Key, DryRun = true };
            return (ChangeSummary)
                await backend.RunAsync(count, progress: null, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception error) when (IsUnknownMessage(error))
        {
            throw SiloTooOld();
        }
    }

    /// <summary>Whether a silo could not read a call, which names a method or a type that its release lacks.</summary>
    public static bool IsUnknownMessage(Exception error) => error is TypeLoadException or FieldTypeMissingException;

    private static UnsupportedTableException SiloTooOld() =>
        SettingsRules.SiloTooOld("delete, replace, upsert or restore");

    private static OutcomeUnknownException OutcomeUnknown(WriterSequence sender, Exception cause)
    {
        var remedy = sender.IsPooled
            ? "Look at the table's history before you send it again, "
                + "or name a writer and sequence so that sending again is safe."
            : "Send it again with the same writer and sequence.";
        return new OutcomeUnknownException(
            $"The change may or may not have been committed. {cause.Message} {remedy}",
            cause
        );
    }
}
