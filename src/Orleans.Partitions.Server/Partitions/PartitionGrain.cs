using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Server.Ingest.Buffering;
using Orleans.Partitions.Server.Persistence;
using Orleans.Partitions.Server.Placement;
using Orleans.Partitions.Storage.Tables;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>One partition. This part takes rows in and gives files out.</summary>
[GrainType("partitions.partition"), Reentrant, HomePlacement]
internal sealed partial class PartitionGrain(
    [PersistentState(PartitionState.Name, TolerantGrainStorage.Name)] IPersistentState<PartitionState> state,
    SiloBuffers buffers,
    TableCatalog catalog
) : Grain, IPartitionGrain
{
    private readonly Dictionary<Guid, PartitionBuffer> _open = [];
    private readonly Dictionary<Guid, Task<Written>> _sealing = [];
    private Luggage _luggage = new();

    private TableKey Table => field ??= TableKey.Parse(this.GetPrimaryKeyString()).Table;

    private TableLog Log => catalog.Open(Table.Name);

    public async Task<bool> ReceiveAsync(Delivery delivery)
    {
        var (attempt, rows) = (delivery.Attempt, delivery.Rows);
        if (!rows.IsCharged)
        {
            var memory = buffers.PoolOf(attempt).Memory;
            if (!await memory.TryReserveAsync(rows.Cost, Polling.Patience))
            {
                return false;
            }

            // They came over the wire, so this grain is their only holder.
            rows.ChargeTo(memory);
        }
        else if (!rows.TryRetain())
        {
            throw new AttemptLostException("Rows arrived after their sender had given up.");
        }

        if (!_open.TryGetValue(attempt.Id, out var buffer))
        {
            ForgetAborted();
            _open[attempt.Id] = buffer = buffers.Open(delivery);
            Adopt(delivery.Region);
            DelayDeactivation(Vacuum.LongestAttempt);
        }

        buffer.Add(delivery);
        return true;
    }

    public async Task<Immutable<DataFile[]?>> SealAsync(Guid attempt, Tally sent)
    {
        if (!_sealing.TryGetValue(attempt, out var sealing))
        {
            _sealing[attempt] = sealing = WriteOutAsync(attempt);
        }

        if (!await Polling.EndsAsync(sealing))
        {
            return new(null);
        }

        Forget(attempt);
        var (received, files) = await sealing;
        var written = files.Sum(file => file.Rows);
        return received == sent && written == sent.Rows
            ? new(files)
            : throw new AttemptLostException(
                $"A partition was sent {sent.Rows} rows in {sent.Chunks} chunks, and wrote {written} from {received.Chunks}."
            );
    }

    public Task AbortAsync(Guid attempt)
    {
        Forget(attempt);
        return buffers.AbortAsync(attempt);
    }

    /// <summary>Turns what is buffered into files, and adds them to those written before a migration.</summary>
    private async Task<Written> WriteOutAsync(Guid attempt)
    {
        var before = _luggage.Attempts.GetValueOrDefault(attempt) ?? new Written(default, []);
        if (!_open.Remove(attempt, out var buffer))
        {
            return before;
        }

        var files = await Task.Run(buffer.SealAsync);
        return new Written(before.Received.Add(buffer.Received), [.. before.Files, .. files]);
    }

    private void Forget(Guid attempt)
    {
        _open.Remove(attempt);
        _sealing.Remove(attempt);
        _luggage.Attempts.Remove(attempt);
        if (_open.Count + _sealing.Count + _luggage.Attempts.Count == 0)
        {
            DelayDeactivation(TimeSpan.Zero);
        }
    }

    private void ForgetAborted()
    {
        foreach (var (attempt, _) in _open.Where(open => open.Value.IsDiscarded))
        {
            _open.Remove(attempt);
        }
    }
}
