using System.Threading.Channels;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// Commits appends exactly once. Each is sent under a writer and a sequence number, so it can be sent again until an
/// answer comes. One with no named writer borrows from a small pool, each of whose writers has one append in flight.
/// </summary>
internal sealed class Committer
{
    private const int PooledWriters = 64;

    // The most recently used is taken first, so a quiet client leaves few marks in the log.
    private readonly Stack<WriterTurn> _idle = new();
    private readonly Channel<bool> _borrowed = Channel.CreateBounded<bool>(PooledWriters);

    /// <summary>The result, or null if the table is not the one that the append was meant for.</summary>
    public async Task<AppendResult?> CommitAsync(
        ITableGrain table,
        Append append,
        AppendOptions options,
        CancellationToken cancellationToken
    )
    {
        if (options.Writer is { } writer)
        {
            return await SendAsync(
                    table,
                    append with
                    {
                        Turn = new(writer, options.Sequence!.Value, IsPooled: false),
                    },
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        await _borrowed.Writer.WriteAsync(true, cancellationToken).ConfigureAwait(false);
        var turn = NextTurn();
        try
        {
            return await SendAsync(table, append with { Turn = turn }, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            lock (_idle)
            {
                _idle.Push(turn);
            }

            _borrowed.Reader.TryRead(out _);
        }
    }

    private WriterTurn NextTurn()
    {
        lock (_idle)
        {
            return _idle.TryPop(out var last)
                ? last with
                {
                    Sequence = last.Sequence + 1,
                }
                : new(Guid.NewGuid().ToString("N"), 1, IsPooled: true);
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

        // Once a copy has gone unanswered it may still land, so nothing but success can be reported as certain.
        Exception? unclear = null;
        try
        {
            while (true)
            {
                try
                {
                    var change = await table.CommitAsync(append).ConfigureAwait(false);
                    var (outcome, version) = change;
                    return outcome switch
                    {
                        ChangeOutcome.Stale => unclear is null
                            ? null
                            : throw new TableNotFoundException("The table has been dropped or replaced."),
                        ChangeOutcome.Repeat when unclear is null && !append.Turn.IsPooled => new AppendResult(
                            version,
                            0,
                            WasRepeat: true
                        ),
                        _ => new AppendResult(version, append.Files.Sum(file => file.Rows), WasRepeat: false)
                        {
                            RemovedRows = change.RemovedRows ?? 0,
                            VersionWithRemovedRows = change.RemovedRows > 0 ? version - 1 : null,
                        },
                    };
                }
                catch (Exception error) when (Retries.IsTransient(error))
                {
                    unclear = error is StoreUnavailableException ? unclear : error;
                    await retries.PauseAsync(error, cancellationToken).ConfigureAwait(false);
                }
            }
        }
        catch (Exception error) when (unclear is not null)
        {
            var remedy = append.Turn.IsPooled
                ? "Look at the table's history before you send the rows again, or name a writer and sequence so that sending again is safe."
                : "Send them again with the same writer and sequence.";
            throw new OutcomeUnknownException(
                $"The rows may or may not have been committed: {unclear.Message.TrimEnd('.')}. {remedy}",
                error
            );
        }
    }
}
