using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Core.Maintenance;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>
/// Lets a silo's small steps share commits. A commit would cost such a step more than its own work does, so a silo is
/// given many at once. They work a few at a time, and each then tells the table grain whether more are to follow.
/// </summary>
internal sealed class SmallSteps
{
    /// <summary>How many small steps of one table a silo is given at once.</summary>
    public const int PerSilo = 64;

    private const long MostBytes = 1 << 20;

    private readonly Lock _gate = new();
    private readonly Dictionary<TableKey, Batch> _batches = [];

    /// <summary>How many steps of one table work at once on a silo. Small ones and others count apart.</summary>
    public static int WorkingAtOnce => Math.Clamp(Environment.ProcessorCount + 1, 2, 8);

    /// <summary>A drain is never small: it may write a file for every partition, and writers may wait for it.</summary>
    public static bool Includes(Step step) => step.Operation != Step.Drain && step.Bytes <= MostBytes;

    /// <summary>Does a step's work when its turn comes, and then commits the result.</summary>
    /// <param name="table">The step's table.</param>
    /// <param name="work">Writes the step's files.</param>
    /// <param name="commit">Sends the result to the table grain. It is told whether more steps are to follow.</param>
    /// <param name="cancellationToken">Ends the wait for a turn.</param>
    public async Task<TResult> RunAsync<TWritten, TResult>(
        TableKey table,
        Func<Task<TWritten>> work,
        Func<TWritten, bool, Task<TResult>> commit,
        CancellationToken cancellationToken
    )
    {
        var batch = Join(table);
        TWritten written;
        try
        {
            written = await batch.RunAsync(work, cancellationToken);
        }
        catch
        {
            Leave(table, batch);
            throw;
        }

        // Sending under the lock keeps the last step from overtaking one that has said that more follow.
        Task<TResult> committing;
        lock (_gate)
        {
            Leave(table, batch);
            committing = commit(written, batch.Unfinished > 0);
        }

        return await committing;
    }

    private Batch Join(TableKey table)
    {
        lock (_gate)
        {
            var batch = _batches.GetValueOrDefault(table) ?? (_batches[table] = new Batch());
            batch.Unfinished++;
            return batch;
        }
    }

    private void Leave(TableKey table, Batch batch)
    {
        lock (_gate)
        {
            if (--batch.Unfinished == 0)
            {
                _batches.Remove(table);
                batch.Dispose();
            }
        }
    }

    /// <summary>The small steps of one table that are working, or waiting for their turn.</summary>
    private sealed class Batch : IDisposable
    {
        private readonly SemaphoreSlim _turns = new(WorkingAtOnce);

        public int Unfinished { get; set; }

        public async Task<T> RunAsync<T>(Func<Task<T>> work, CancellationToken cancellationToken)
        {
            await _turns.WaitAsync(cancellationToken);
            try
            {
                return await work();
            }
            finally
            {
                _turns.Release();
            }
        }

        public void Dispose() => _turns.Dispose();
    }
}
