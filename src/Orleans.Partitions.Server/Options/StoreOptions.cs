using Azure.Storage.Blobs;
using Microsoft.Extensions.Logging;
using Orleans.Partitions.Custom;

namespace Orleans.Partitions;

/// <summary>The settings of one silo, embedded or in a cluster.</summary>
public abstract partial class StoreOptions
{
    private const long LeastMemory = 4 << 20;

    private protected StoreOptions() { }

    /// <summary>The memory that rows may take, for loads, maintenance and queries together. The default is 1 GiB.</summary>
    public long MemoryBytes { get; set; } = 1L << 30;

    internal Partitioners Partitioners { get; } = new();

    /// <summary>How long a small partition goes without new rows before it is compacted to one file.</summary>
    internal TimeSpan QuietAfter { get; set; } = TimeSpan.FromSeconds(10);

    /// <summary>How many files may wait in the root region before writers are held back.</summary>
    internal int LongestBacklog { get; set; } = 2048;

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

/// <summary>The settings of a store inside this process.</summary>
public sealed class EmbeddedOptions : StoreOptions
{
    /// <summary>Refuses every write, takes no lock and runs no maintenance.</summary>
    public bool ReadOnly { get; set; }

    /// <summary>Sets up the silo's logging. There is none by default.</summary>
    public Action<ILoggingBuilder>? Logging { get; set; }
}

/// <summary>The settings of a cluster's silo. Give it a <see cref="Folder"/> or a <see cref="Container"/>.</summary>
public sealed class SiloStoreOptions : StoreOptions
{
    /// <summary>The name of the Orleans grain storage that the store's grains use.</summary>
    public const string GrainStorageName = "partitions";

    /// <summary>A folder that holds the tables, and that every silo can reach. Grain state is kept in it too.</summary>
    public string? Folder { get; set; }

    /// <summary>A blob container that holds the tables. The silo then needs a grain storage named <see cref="GrainStorageName"/>.</summary>
    public BlobContainerClient? Container { get; set; }

    internal override void Validate()
    {
        base.Validate();
        if (Folder is null == Container is null)
        {
            throw new InvalidOptionException(
                "The store needs one place for its tables. Set either Folder or Container."
            );
        }
    }
}
