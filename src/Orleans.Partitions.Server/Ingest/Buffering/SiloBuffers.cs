using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>All the rows that a silo holds unwritten, and the budget that they live in.</summary>
/// <remarks>
/// Loads have three eighths of the budget and maintenance a quarter, so neither can starve the other. Queries have the
/// rest. The batches being read, routed and encoded come on top. Their size follows the budget, and their number is
/// bounded.
/// </remarks>
internal sealed class SiloBuffers : IDisposable
{
    /// <summary>An attempt that sends a silo nothing for this long has lost its writer.</summary>
    public static readonly TimeSpan LongestSilence = TimeSpan.FromHours(1);

    private readonly Dictionary<Guid, WriteSession> _sessions = [];
    private readonly TableCatalog _catalog;
    private readonly TimeProvider _time;
    private readonly ITimer _sweeper;

    public SiloBuffers(StoreOptions options, TableCatalog catalog, TimeProvider time)
    {
        _catalog = catalog;
        _time = time;
        Throttle = new MaintenanceThrottle(Environment.ProcessorCount, time);
        Loads = new BufferPool(options.MemoryBytes / 8 * 3);
        Maintenance = new BufferPool(options.MemoryBytes / 4);

        // The row groups being encoded may take about a quarter of the budget.
        var affordableEncoders = (int)Math.Max(3, options.MemoryBytes / 4 / Loads.RowGroupBytes);
        var encoders = Math.Min(Environment.ProcessorCount + 1, affordableEncoders);
        var budgetMebibytes = options.MemoryBytes >> 20;
        Slots = new WriterSlots(
            Encoders: new(encoders),
            OpenFiles: new((int)Math.Clamp(budgetMebibytes, 16, 256)),
            Sealing: new(Math.Max(32, 4 * encoders)),
            Merges: new(encoders - 1)
        );

        // Maintenance seals in a queue of its own, so that an append's one file does not wait behind a rewrite's many.
        MaintenanceSlots = Slots with { Sealing = new(Math.Max(12, 2 * encoders)), Merges = new(encoders - 1) };
        _sweeper = time.CreateTimer(_ => AbortSilent(), null, LongestSilence / 8, LongestSilence / 8);
    }

    public BufferPool Loads { get; }

    public BufferPool Maintenance { get; }

    public WriterSlots Slots { get; }

    public WriterSlots MaintenanceSlots { get; }

    public MaintenanceThrottle Throttle { get; }

    public BufferPool PoolOf(Attempt attempt) => attempt.IsMaintenance ? Maintenance : Loads;

    /// <summary>Starts a buffer for the attempt and the partition of this delivery.</summary>
    public PartitionBuffer Open(Delivery first)
    {
        var attempt = first.Attempt;
        lock (_sessions)
        {
            if (!_sessions.TryGetValue(attempt.Id, out var session))
            {
                session = new WriteSession(attempt, _catalog.Open(attempt.Table.Name).Store, this, _time);
                _sessions[attempt.Id] = session;
            }

            var buffer = new PartitionBuffer(session, first);
            session.Buffers.Add(buffer);
            return buffer;
        }
    }

    /// <summary>Forgets a buffer that has ended. The session ends with its last buffer.</summary>
    public void Leave(WriteSession session, PartitionBuffer buffer)
    {
        lock (_sessions)
        {
            if (session.Buffers.Remove(buffer) && session.Buffers.Count == 0)
            {
                _sessions.Remove(session.Attempt.Id);
                session.Spill.Dispose();
            }
        }
    }

    public Task AbortAsync(Guid attempt) => AbortAsync(session => session.Attempt.Id == attempt);

    public void Dispose()
    {
        _sweeper.Dispose();
        AbortAsync(_ => true).Ignore();
    }

    private void AbortSilent() =>
        AbortAsync(session => _time.GetElapsedTime(session.LastDeliveryAt) > LongestSilence).Ignore();

    private Task AbortAsync(Func<WriteSession, bool> isOver)
    {
        List<PartitionBuffer> buffers;
        lock (_sessions)
        {
            buffers = [.. _sessions.Values.Where(isOver).SelectMany(session => session.Buffers)];
        }

        return Task.Run(() => Task.WhenAll(buffers.Select(buffer => buffer.DiscardAsync())));
    }
}
