using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>All the rows that a silo holds unwritten, and the budget that they live in.</summary>
/// <remarks>
/// Loads have three eighths of the budget and maintenance a quarter, so neither can starve the other. Queries have the rest.
/// What is being read, routed and encoded is sized from the budget too, and bounded in number.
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
        (_catalog, _time) = (catalog, time);
        Throttle = new MaintenanceThrottle(Environment.ProcessorCount, time);
        Loads = new BufferPool(options.MemoryBytes / 8 * 3);
        Maintenance = new BufferPool(options.MemoryBytes / 4);
        var encoders = Math.Min(
            Environment.ProcessorCount + 1,
            (int)Math.Max(3, options.MemoryBytes / 4 / Loads.RowGroupBytes)
        );
        Slots = new WriterSlots(
            new(encoders),
            new((int)Math.Clamp(options.MemoryBytes >> 20, 16, 256)),
            new(Math.Max(32, 4 * encoders))
        );

        // An append's one file must not queue behind the many of a rewrite.
        MaintenanceSlots = Slots with { Sealing = new(Math.Max(12, 2 * encoders)) };
        _sweeper = time.CreateTimer(_ => AbortSilent(), null, LongestSilence / 8, LongestSilence / 8);
    }

    public BufferPool Loads { get; }

    public BufferPool Maintenance { get; }

    public WriterSlots Slots { get; }

    public WriterSlots MaintenanceSlots { get; }

    public MaintenanceThrottle Throttle { get; }

    public BufferPool PoolOf(Attempt attempt) => attempt.IsMaintenance ? Maintenance : Loads;

    public PartitionBuffer Open(Delivery first)
    {
        var attempt = first.Attempt;
        lock (_sessions)
        {
            if (!_sessions.TryGetValue(attempt.Id, out var session))
            {
                _sessions[attempt.Id] = session = new WriteSession(
                    attempt,
                    _catalog.Open(attempt.Table.Name).Store,
                    this,
                    _time
                );
            }

            var buffer = new PartitionBuffer(session, first);
            session.Buffers.Add(buffer);
            return buffer;
        }
    }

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

    private void AbortSilent() => AbortAsync(session => _time.GetElapsedTime(session.Used) > LongestSilence).Ignore();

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
