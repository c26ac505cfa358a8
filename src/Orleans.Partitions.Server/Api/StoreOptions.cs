using Orleans.Partitions.Core.Maintenance.Tiers;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions;

/// <summary>The settings of one silo, embedded or in a cluster.</summary>
public abstract partial class StoreOptions
{
    private const long LeastMemory = 4 << 20;

    private protected StoreOptions() { }

    /// <summary>The memory that rows may take in loads, maintenance and queries together. By default, 1 GiB.</summary>
    public long MemoryBytes { get; set; } = 1L << 30;

    internal Partitioners Partitioners { get; } = new();

    /// <summary>How long a small partition goes without new rows before it is compacted to one file.</summary>
    internal TimeSpan QuietAfter { get; set; } = TimeSpan.FromSeconds(10);

    /// <summary>How often a cluster looks at each table for commits that it was not told of.</summary>
    internal TimeSpan PollInterval { get; set; } = TimeSpan.FromMinutes(1);

    /// <summary>How many files may wait in the root region before writers are held back.</summary>
    internal int LongestBacklog { get; set; } = 2048;

    internal TierSizes Tiers { get; set; } = new();

    /// <summary>About how many bytes of rows are routed at a time.</summary>
    internal long ChunkBytes => Math.Min(MemoryBytes / 32, 16 << 20);

    /// <summary>Makes a partitioner known as <c>custom:NAME</c>. Every silo of a cluster needs the same ones.</summary>
    public void AddPartitioner(string name, IPartitioner partitioner) => Partitioners.Add(name, partitioner);

    internal virtual void Validate()
    {
        if (MemoryBytes < LeastMemory)
        {
            throw new InvalidOptionException(
                $"A memory budget of {Units.Size(MemoryBytes)} is too small. Give at least {Units.Size(LeastMemory)}."
            );
        }
    }
}
