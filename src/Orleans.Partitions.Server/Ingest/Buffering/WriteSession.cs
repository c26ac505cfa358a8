using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Ingest.Buffering;

/// <summary>What the buffers of one attempt share on one silo.</summary>
internal sealed class WriteSession(Attempt attempt, IObjectStore store, SiloBuffers silo, TimeProvider time)
{
    private int _delivered;
    private Scheme? _scheme;

    public Attempt Attempt => attempt;

    public IObjectStore Store => store;

    public BufferPool Pool { get; } = silo.PoolOf(attempt);

    public WriterSlots Slots => attempt.IsMaintenance ? silo.MaintenanceSlots : silo.Slots;

    public MaintenanceThrottle Throttle => silo.Throttle;

    public SpillFile Spill { get; } = new();

    /// <summary>When the attempt reached this silo, in milliseconds since 1970.</summary>
    public long Started { get; } = time.GetUtcNow().ToUnixTimeMilliseconds();

    /// <summary>The timestamp of the last delivery.</summary>
    public long LastDeliveryAt { get; private set; } = time.GetTimestamp();

    /// <summary>Guarded by <see cref="SiloBuffers"/>.</summary>
    public HashSet<PartitionBuffer> Buffers { get; } = [];

    /// <inheritdoc cref="Chunk.Delivered"/>
    public int Delivered => Volatile.Read(ref _delivered);

    /// <summary>Notes a delivery. If two race, the lower number may win, which only delays some writing.</summary>
    public void Advance(int delivered)
    {
        LastDeliveryAt = time.GetTimestamp();
        if (delivered > Delivered)
        {
            Volatile.Write(ref _delivered, delivered);
        }
    }

    /// <summary>The scheme by which each file's extent is measured, or null if files have none.</summary>
    public Scheme? SchemeOf(FileSettings rule) => _scheme ??= rule.Extents?.Open(attempt.Schema).Layout.Scheme;

    public void Leave(PartitionBuffer buffer) => silo.Leave(this, buffer);
}
