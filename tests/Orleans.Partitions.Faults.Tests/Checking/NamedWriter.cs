namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// A writer as the manual describes one: it counts its appends, and sends each again until it is acknowledged.
/// </summary>
internal sealed class NamedWriter(string name, Ledger ledger)
{
    private readonly List<SentAppend> _sent = [];
    private readonly Lock _gate = new();
    private Task _last = Task.CompletedTask;

    /// <summary>
    /// Sends the last append again if it was not acknowledged, or else new rows. With <paramref name="replay"/> it then
    /// repeats an append that was acknowledged.
    /// </summary>
    public Task SendAsync(IPartitionTable table, int rows, bool replay = false)
    {
        lock (_gate)
        {
            return _last = SendAfterAsync(_last, table, rows, replay);
        }
    }

    /// <summary>Sends the last append again if it was not acknowledged. This time it must succeed.</summary>
    public async Task FinishAsync(IPartitionTable table)
    {
        if (HasUnacknowledged && await TryAsync(table, _sent.Count, isFirstTry: false) is null)
        {
            ledger.Violations.Enqueue($"stuck: writer {name} cannot send {_sent[^1]}");
        }
    }

    private bool HasUnacknowledged => _sent is [.., { Outcome: not AppendOutcome.Acknowledged }];

    private async Task SendAfterAsync(Task before, IPartitionTable table, int rows, bool replay)
    {
        await before.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        var isNew = !HasUnacknowledged;
        if (isNew)
        {
            _sent.Add(ledger.New(rows));
        }

        if (await TryAsync(table, _sent.Count, isNew) is not null && replay)
        {
            await TryAsync(table, 1 + (rows % _sent.Count), isFirstTry: false);
        }
    }

    private Task<AppendResult> TryAsync(IPartitionTable table, int sequence, bool isFirstTry)
    {
        var sent = _sent[sequence - 1];
        return Ledger.SendAsync(
            sent,
            () => table.AppendAsync(sent.Rows, new AppendOptions { Writer = name, Sequence = sequence }),
            isFirstTry
        );
    }
}
