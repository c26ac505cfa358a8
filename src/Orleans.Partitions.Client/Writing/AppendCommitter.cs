using System.Threading.Channels;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// Commits appends exactly once. Each is sent under a writer's name and a sequence number, so it can safely be sent
/// again until an answer comes. An append that names no writer borrows one from a small pool. Each pooled writer has
/// one append in flight at most.
/// </summary>
internal sealed class AppendCommitter
{
    private const int PooledWriters = 64;

    // The most recently used writer is taken first, so that a quiet client leaves few writers' names in the log.
    private readonly Stack<WriterSequence> _idle = new();

    // This holds an item for each borrowed writer, so a caller waits when they are all in use.
    private readonly Channel<bool> _borrowed = Channel.CreateBounded<bool>(PooledWriters);

    /// <summary>The result, or null if the table is not the one that the append was meant for.</summary>
    public Task<AppendResult?> CommitAsync(
        ITableGrain table,
        Append append,
        AppendOptions options,
        CancellationToken cancellationToken
    ) =>
        WithWriterAsync(
            options.Writer,
            options.Sequence,
            sender => SendAsync(table, append with { WriterSequence = sender }, cancellationToken),
            cancellationToken
        );

    /// <summary>Sends something under the named writer, or under a pooled one if none is named.</summary>
    public async Task<T> WithWriterAsync<T>(
        string? writer,
        long? sequence,
        Func<WriterSequence, Task<T>> send,
        CancellationToken cancellationToken
    )
    {
        if (writer is not null)
        {
            return await send(new WriterSequence(writer, sequence!.Value, IsPooled: false)).ConfigureAwait(false);
        }

        await _borrowed.Writer.WriteAsync(true, cancellationToken).ConfigureAwait(false);
        var pooled = BorrowWriter();
        try
        {
            return await send(pooled).ConfigureAwait(false);
        }
        finally
        {
            lock (_idle)
            {
                _idle.Push(pooled);
            }

            _borrowed.Reader.TryRead(out _);
        }
    }

    private WriterSequence BorrowWriter()
    {
        lock (_idle)
        {
            if (_idle.TryPop(out var last))
            {
                return last with { Sequence = last.Sequence + 1 };
            }

            return new WriterSequence(Guid.NewGuid().ToString("N"), 1, IsPooled: true);
        }
    }

    private static async Task<AppendResult?> SendAsync(
        ITableGrain table,
        Append append,
        CancellationToken cancellationToken
    )
    {
        cancellationToken.ThrowIfCancellationRequested();
        var retries = new Retries();
        Change request = append.Inputs is null ? append : new NewFilesAppend(append);

        // A copy that got no answer may still be committed. From then on, any failure means that the outcome is
        // unknown.
        Exception? unanswered = null;
        try
        {
            while (true)
            {
                try
                {
                    var change = await table.CommitAsync(request).ConfigureAwait(false);
                    return Interpret(append, change, wasResent: unanswered is not null);
                }
                catch (Exception error) when (Retries.IsTransient(error))
                {
                    unanswered = error is StoreUnavailableException ? unanswered : error;
                    await retries.PauseAsync(error, cancellationToken).ConfigureAwait(false);
                }
            }
        }
        catch (Exception error) when (unanswered is not null)
        {
            var remedy = append.WriterSequence.IsPooled
                ? "Look at the table's history before you send the rows again, "
                    + "or name a writer and sequence so that sending again is safe."
                : "Send them again with the same writer and sequence.";
            throw new OutcomeUnknownException(
                $"The rows may or may not have been committed: {unanswered.Message.TrimEnd('.')}. {remedy}",
                error
            );
        }
    }

    /// <summary>
    /// What the table grain's answer means to the caller, given whether an earlier copy may have landed.
    /// </summary>
    private static AppendResult? Interpret(Append append, ChangeResult answer, bool wasResent)
    {
        if (answer.Outcome == ChangeOutcome.Stale)
        {
            return wasResent ? throw new TableNotFoundException("The table has been dropped or replaced.") : null;
        }

        // A repeat of our own copy is a success. Only a named writer's first copy can repeat an earlier call.
        if (answer.Outcome == ChangeOutcome.Repeat && !wasResent && !append.WriterSequence.IsPooled)
        {
            return new AppendResult(answer.Version, 0, WasRepeat: true);
        }

        return new AppendResult(answer.Version, append.Files.Sum(file => file.Rows), WasRepeat: false)
        {
            RemovedRows = answer.RemovedRows ?? 0,
            VersionWithRemovedRows = answer.RemovedRows > 0 ? answer.Version - 1 : null,
        };
    }
}
