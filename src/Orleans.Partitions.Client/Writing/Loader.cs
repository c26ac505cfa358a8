using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Table.Rules;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// Writes rows to a table and commits them. Each attempt looks at the table, plans where the rows go, writes them and
/// commits. An attempt that fails has committed nothing, so another follows if the rows can be read again.
/// </summary>
internal sealed partial class Loader(IStoreBackend backend, AppendCommitter committer, string table)
{
    private const int MostWidenings = 3;

    /// <summary>Sends the table's changes, under the same pool of writers as its appends.</summary>
    public ChangeSender Changes { get; } = new(backend, committer);

    private async Task<T> RetryAsync<T>(LoadInput input, Func<Task<T>> attempt, CancellationToken cancellationToken)
    {
        var retries = new Retries();
        var widenings = 0;
        while (true)
        {
            try
            {
                return await attempt().ConfigureAwait(false);
            }
            catch (SchemaWidenedException) when (input.CanStartAgain && ++widenings <= MostWidenings)
            {
                // The source has widened a type that it had inferred, so the next attempt reads it with the wider one.
            }
            catch (Exception error) when (Retries.IsTransient(error) && error is not OutcomeUnknownException)
            {
                _head = null;
                cancellationToken.ThrowIfCancellationRequested();
                if (!input.CanStartAgain)
                {
                    throw Retries.GiveUp(error);
                }

                await retries.PauseAsync(error, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    private async Task<Append> WriteAsync(
        Destination to,
        LoadInput input,
        RowSource rows,
        WriteRouting? routing,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var attempt = new Attempt(Guid.NewGuid(), to.Key, to.Store(rows.Schema), to.Codec, IsMaintenance: false)
        {
            PlainEncodings = to.PlainEncodings,
        };
        var expected = progress is null ? null : rows.EstimatedRows;
        var sender = new RowSender(backend.GrainsAsync(), attempt, routing, backend.ChunkBytes)
        {
            Progress = progress is null ? null : Report,
        };
        var obedient = RuleCheckedSource.Of(rows, to.Rules);
        input.HasBeenRead = true;
        var files = await sender.WriteAsync(obedient, cancellationToken).ConfigureAwait(false);
        await rows.CompleteAsync(cancellationToken).ConfigureAwait(false);
        return new Append(attempt.Schema, files)
        {
            CheckedRules = to.Rules ?? "",
            Binding = to.BindingOf(attempt.Schema),
        };

        // The expected count may be an estimate that the rows exceed.
        void Report(long sent) =>
            progress.Report(new WorkProgress(WorkStage.Loading, sent, expected < sent ? sent : expected));
    }

    private async Task<AppendResult> CommitAsync(
        TableKey key,
        Append append,
        AppendOptions options,
        CancellationToken cancellationToken
    )
    {
        var grain = (await backend.GrainsAsync().ConfigureAwait(false)).Table(key);
        return await committer.CommitAsync(grain, append, options, cancellationToken).ConfigureAwait(false)
            ?? throw new AttemptLostException(
                "The table was created, dropped, replaced or given new rules or columns by another writer meanwhile."
            );
    }
}
