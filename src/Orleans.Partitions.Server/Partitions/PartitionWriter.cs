using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Ingest.Buffering;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>Turns the rows that attempts send to one partition into files. It runs on its grain's scheduler.</summary>
/// <remarks>
/// An attempt's rows gather in a buffer until their sender seals it. The sender says how much it sent, and gets the
/// files only if they hold exactly that. If the grain migrates before then, it writes out what it has, and the new
/// activation adds its own files to those.
/// </remarks>
/// <param name="buffers">The silo's buffers.</param>
/// <param name="delayDeactivation">Keeps the grain active for that long. Zero lifts the delay.</param>
internal sealed class PartitionWriter(SiloBuffers buffers, Action<TimeSpan> delayDeactivation)
{
    private readonly Dictionary<Guid, PartitionBuffer> _open = [];
    private readonly Dictionary<Guid, Task<WrittenFiles>> _sealing = [];

    /// <summary>For each unfinished attempt, the files that were written before a migration.</summary>
    public Dictionary<Guid, WrittenFiles> Migrated { get; private set; } = [];

    /// <summary>The partition's region, once this activation has received rows.</summary>
    public Region? Region { get; private set; }

    public bool HasAttempts => _open.Count + _sealing.Count + Migrated.Count > 0;

    /// <summary>False if there is no memory for the rows yet. Their sender then tries again.</summary>
    public async Task<bool> ReceiveAsync(Delivery delivery)
    {
        var (attempt, rows) = (delivery.Attempt, delivery.Rows);
        if (!rows.IsCharged)
        {
            var memory = buffers.PoolOf(attempt).Memory;
            if (!await memory.TryReserveAsync(rows.Cost, Polling.Timeout))
            {
                return false;
            }

            // These rows came over the wire, so this grain is their only holder and need not retain them.
            rows.ChargeTo(memory);
        }
        else if (!rows.TryRetain())
        {
            throw new AttemptLostException("Rows arrived after their sender had given up.");
        }

        if (!_open.TryGetValue(attempt.Id, out var buffer))
        {
            ForgetAborted();
            buffer = buffers.Open(delivery);
            _open[attempt.Id] = buffer;
            Region ??= delivery.Region;
            delayDeactivation(Vacuum.LongestAttempt);
        }

        buffer.Add(delivery);
        return true;
    }

    /// <summary>The attempt's files, or null while they are still being written.</summary>
    /// <exception cref="AttemptLostException">The files do not hold exactly what was sent.</exception>
    public async Task<DataFile[]?> SealAsync(Guid attempt, DeliveryTotals sent)
    {
        if (!_sealing.TryGetValue(attempt, out var sealing))
        {
            sealing = WriteOutAsync(attempt);
            _sealing[attempt] = sealing;
        }

        if (!await Polling.EndsAsync(sealing))
        {
            return null;
        }

        Forget(attempt);
        var (received, files) = await sealing;
        var written = files.Sum(file => file.Rows);
        if (received != sent || written != sent.Rows)
        {
            throw new AttemptLostException(
                $"A partition was sent {sent.Rows} rows in {sent.Chunks} chunks, "
                    + $"and wrote {written} from {received.Chunks}."
            );
        }

        return files;
    }

    public Task AbortAsync(Guid attempt)
    {
        Forget(attempt);
        return buffers.AbortAsync(attempt);
    }

    /// <summary>Writes every buffer out, and records the files in <see cref="Migrated"/>.</summary>
    public async Task PrepareMigrationAsync()
    {
        foreach (var attempt in _open.Keys.Except(_sealing.Keys).ToList())
        {
            _sealing[attempt] = WriteOutAsync(attempt);
        }

        foreach (var (attempt, sealing) in _sealing)
        {
            // An attempt whose write fails is left behind. Its sender's count then shows the loss.
            await sealing.IgnoreFailure();
            if (sealing.IsCompletedSuccessfully)
            {
                Migrated[attempt] = await sealing;
            }
        }
    }

    /// <summary>Takes over the attempts of the activation that migrated here.</summary>
    public void Resume(Dictionary<Guid, WrittenFiles> migrated)
    {
        Migrated = migrated;
        delayDeactivation(HasAttempts ? Vacuum.LongestAttempt : TimeSpan.Zero);
    }

    public Task DiscardAllAsync() => Task.WhenAll(_open.Values.Select(buffer => buffer.DiscardAsync()));

    /// <summary>Lets go of the buffers that the silo has discarded without this grain being called.</summary>
    public void ForgetAborted()
    {
        foreach (var (attempt, _) in _open.Where(open => open.Value.IsDiscarded))
        {
            _open.Remove(attempt);
        }
    }

    /// <summary>Turns what is buffered into files, and adds them to those written before a migration.</summary>
    private async Task<WrittenFiles> WriteOutAsync(Guid attempt)
    {
        var before = Migrated.GetValueOrDefault(attempt) ?? new WrittenFiles(default, []);
        if (!_open.Remove(attempt, out var buffer))
        {
            return before;
        }

        var files = await Task.Run(buffer.SealAsync);
        return new WrittenFiles(before.Received.Add(buffer.Received), [.. before.Files, .. files]);
    }

    private void Forget(Guid attempt)
    {
        _open.Remove(attempt);
        _sealing.Remove(attempt);
        Migrated.Remove(attempt);
        if (!HasAttempts)
        {
            delayDeactivation(TimeSpan.Zero);
        }
    }
}
