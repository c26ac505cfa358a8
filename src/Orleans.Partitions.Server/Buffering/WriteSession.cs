using Orleans.Partitions.Contracts;
using Orleans.Partitions.Schemes;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Buffering;

/// <summary>What the buffers of one attempt share on one silo.</summary>
internal sealed class WriteSession(Attempt attempt, IObjectStore store, SiloBuffers silo, TimeProvider time)
{
    private int _delivered;
    private Scheme? _scheme;

    public Attempt Attempt => attempt;

    public IObjectStore Store => store;

    public BufferPool Pool { get; } = silo.PoolOf(attempt);

    public WriterSlots Slots => attempt.IsMaintenance ? silo.MaintenanceSlots : silo.Slots;

    public RightOfWay RightOfWay => silo.RightOfWay;

    public SpillFile Spill { get; } = new();

    /// <summary>In milliseconds since 1970.</summary>
    public long Started { get; } = time.GetUtcNow().ToUnixTimeMilliseconds();

    /// <summary>The timestamp of the last delivery.</summary>
    public long Used { get; private set; } = time.GetTimestamp();

    /// <summary>Guarded by <see cref="SiloBuffers"/>.</summary>
    public HashSet<PartitionBuffer> Buffers { get; } = [];

    /// <inheritdoc cref="Chunk.Delivered"/>
    public int Delivered => Volatile.Read(ref _delivered);

    // Two threads may race here. The lower number can win, which is merely late.
    public void Advance(int delivered)
    {
        Used = time.GetTimestamp();
        if (delivered > Delivered)
        {
            Volatile.Write(ref _delivered, delivered);
        }
    }

    public Scheme? SchemeOf(FileRule rule) => _scheme ??= rule.Extents?.Open(attempt.Schema).Layout.Scheme;

    public void Leave(PartitionBuffer buffer) => silo.Leave(this, buffer);
}

/// <summary>What bounds a silo's open files and encoding, however many partitions are being written.</summary>
/// <param name="Encoders">One for each row group being encoded.</param>
/// <param name="OpenFiles">One for each file that stays open between row groups. A buffer that gets none spills until it is sealed.</param>
/// <param name="Sealing">One for each buffer being sealed, which may open a file for that time.</param>
internal sealed record WriterSlots(SemaphoreSlim Encoders, SemaphoreSlim OpenFiles, SemaphoreSlim Sealing);
