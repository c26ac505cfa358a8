using System.Collections.Concurrent;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// The truth about one table as its clients saw it: what they sent, what they were told, and what they read.
/// </summary>
internal sealed class Ledger
{
    private long _tags = -1;

    public RowShape Shape { get; init; } = RowShape.Plain;

    public ConcurrentDictionary<long, SentAppend> Appends { get; } = new();

    public ConcurrentQueue<SentChange> Changes { get; } = new();

    /// <summary>The newest version that an append or a change has been acknowledged with.</summary>
    public long Acknowledged =>
        Appends
            .Values.Select(sent => sent.Version)
            .Concat(Changes.Select(sent => sent.Version))
            .Where(version => version < long.MaxValue)
            .DefaultIfEmpty()
            .Max();

    public ConcurrentQueue<(long Version, RowFilter Filter, long[] Ids)> Reads { get; } = new();

    /// <summary>The violations that could be seen at once, without replaying the log.</summary>
    public ConcurrentQueue<string> Violations { get; } = new();

    public long NextTag() => Interlocked.Increment(ref _tags);

    public SentChange Enter(SentChange change)
    {
        Changes.Enqueue(change);
        return change;
    }

    /// <summary>The rows of the appends that have been acknowledged, whether or not they are still there.</summary>
    public IEnumerable<long> AcknowledgedIds() =>
        Appends
            .Values.Where(sent => sent is { Outcome: AppendOutcome.Acknowledged, IsInputFile: false })
            .SelectMany(sent => sent.Ids);

    public SentAppend New(int rows)
    {
        var tag = NextTag();
        return Appends[tag] = new SentAppend(tag, rows, Shape);
    }

    /// <summary>Sends new rows, which must be acknowledged.</summary>
    public async Task AddAsync(int rows, Func<RowSource, Task<AppendResult>> send)
    {
        var sent = New(rows);
        Acknowledge(sent, (await send(sent.Rows)).Version);
    }

    public static void Acknowledge(SentAppend sent, long version)
    {
        sent.Version = Math.Min(sent.Version, version);
        sent.Outcome = AppendOutcome.Acknowledged;
    }

    /// <summary>
    /// Sends the rows, and records whether they must, may or must not be in the table. An error that the SDK does not
    /// document is not caught.
    /// </summary>
    public static async Task<AppendResult> SendAsync(
        SentAppend sent,
        Func<Task<AppendResult>> send,
        bool isFirstTry = true
    )
    {
        try
        {
            var result = await send();
            Acknowledge(sent, result.Version);
            return result;
        }
        catch (Exception error) when (error is StoreUnavailableException or OperationCanceledException)
        {
            sent.Outcome = isFirstTry ? AppendOutcome.Failed : sent.Outcome;
        }
        catch (OutcomeUnknownException)
        {
            sent.Outcome = sent.Outcome == AppendOutcome.Failed ? AppendOutcome.Unclear : sent.Outcome;
        }

        return null;
    }

    /// <summary>Reads the table, which must be no older than anything that has been acknowledged.</summary>
    public async Task ReadAsync(IPartitionTable table, RowFilter filter = null)
    {
        filter ??= RowFilter.All;
        var least = Acknowledged;
        var result = await table.ReadAsync(new ReadOptions { Where = filter.Sql });
        var rows = await Batches.RowsAsync(result);
        Reads.Enqueue((result.Version, filter, [.. rows.Select(row => (long)row[0])]));
        if (result.Version < least)
        {
            Violations.Enqueue($"stale: a read gave version {result.Version} after version {least} was acknowledged");
        }

        if (Array.Find(rows, row => !row.SequenceEqual(Shape.Row((long)row[0]))) is { } changed)
        {
            Violations.Enqueue($"changed: a read gave the row {string.Join(", ", changed)}");
        }
    }
}
