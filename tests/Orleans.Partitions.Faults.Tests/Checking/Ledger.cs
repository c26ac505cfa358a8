using System.Collections.Concurrent;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// The truth about one table as its clients saw it: what they sent, what they were told, and what they read.
/// </summary>
internal sealed class Ledger
{
    private long _tags = -1;

    public ConcurrentDictionary<long, Sent> Appends { get; } = new();

    public ConcurrentQueue<(long Version, long[] Ids)> Reads { get; } = new();

    /// <summary>The violations that could be seen at once, without replaying the log.</summary>
    public ConcurrentQueue<string> Violations { get; } = new();

    public Sent New(int rows)
    {
        var tag = Interlocked.Increment(ref _tags);
        return Appends[tag] = new Sent(tag, rows);
    }

    /// <summary>Sends new rows, which must be acknowledged.</summary>
    public async Task AddAsync(int rows, Func<RowSource, Task<AppendResult>> send)
    {
        var sent = New(rows);
        Acknowledge(sent, (await send(sent.Rows)).Version);
    }

    public static void Acknowledge(Sent sent, long version)
    {
        sent.Version = Math.Min(sent.Version, version);
        sent.Outcome = Outcome.Acknowledged;
    }

    /// <summary>
    /// Sends the rows, and records whether they must, may or must not be in the table. An error that the SDK does not
    /// document is not caught.
    /// </summary>
    public static async Task<AppendResult> SendAsync(Sent sent, Func<Task<AppendResult>> send, bool isFirstTry = true)
    {
        try
        {
            var result = await send();
            Acknowledge(sent, result.Version);
            return result;
        }
        catch (Exception error) when (error is StoreUnavailableException or OperationCanceledException)
        {
            sent.Outcome = isFirstTry ? Outcome.Failed : sent.Outcome;
        }
        catch (OutcomeUnknownException)
        {
            sent.Outcome = sent.Outcome == Outcome.Failed ? Outcome.Unclear : sent.Outcome;
        }

        return null;
    }

    /// <summary>Reads the whole table, which must be no older than any append that has been acknowledged.</summary>
    public async Task ReadAsync(IPartitionTable table)
    {
        var least = Appends
            .Values.Where(sent => sent.Outcome == Outcome.Acknowledged)
            .Select(sent => sent.Version)
            .DefaultIfEmpty()
            .Max();
        var result = await table.ReadAsync();
        var rows = await Batches.RowsAsync(result);
        Reads.Enqueue((result.Version, [.. rows.Select(row => (long)row[0])]));
        if (result.Version < least)
        {
            Violations.Enqueue($"stale: a read gave version {result.Version} after version {least} was acknowledged");
        }

        if (Array.Find(rows, row => !row.SequenceEqual(Tagged.Row((long)row[0]))) is { } changed)
        {
            Violations.Enqueue($"changed: a read gave the row {string.Join(", ", changed)}");
        }
    }
}
