using Apache.Arrow;

namespace Orleans.Partitions.Core.Execution.Upserts;

/// <summary>
/// Decides which rows an upsert leaves out of the table: the stored rows that it replaces or deletes, and the incoming
/// rows that lose to newer ones. Give it all the incoming rows in order, then the stored rows, and then finish. Batches
/// have the columns of <see cref="UpsertKey.Schema"/>, and stay the caller's unless a method says otherwise.
/// </summary>
internal interface IKeyMatcher : IDisposable
{
    /// <summary>Takes over a batch of incoming rows with their addresses.</summary>
    /// <exception cref="InvalidInputException">One upsert has a key twice, and nothing says which row wins.</exception>
    void AddIncoming(RecordBatch addressed);

    /// <summary>
    /// Writes the numbers of the stored rows that may match, and returns how many there are. Unlike the other methods,
    /// it may be called on many threads at once.
    /// </summary>
    int SelectCandidates(RecordBatch stored, Span<int> rows);

    /// <summary>Takes over a batch of live stored rows with their addresses.</summary>
    void AddStored(RecordBatch addressed);

    /// <summary>Reports whatever has not been reported yet.</summary>
    /// <inheritdoc cref="AddIncoming" path="/exception"/>
    void Finish(CancellationToken cancellationToken);
}
