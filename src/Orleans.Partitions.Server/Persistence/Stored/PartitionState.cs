using Orleans.Partitions.Server.Calls;
using Orleans.Partitions.Server.Persistence;

// Orleans' JSON grain storage stores a type's full name, and released silos must be able to read what this one stores.
// So the types in this folder keep the names and namespaces that they were released with.
#pragma warning disable IDE0130
namespace Orleans.Partitions.Server.Grains;

/// <summary>What a partition grain stores. It is never ahead of the log, and can be lost without harm.</summary>
[GenerateSerializer, Alias("partitions.partition-state")]
internal sealed class PartitionState : IValidatedState
{
    public const string Name = "partition";

    /// <summary>The partition's region, as the tags of its files spell it.</summary>
    [Id(0)]
    public string? Region { get; set; }

    /// <summary>The version of the log when the state was saved.</summary>
    [Id(1)]
    public long Version { get; set; }

    /// <summary>Empty. The first release stored the partition's files here, and requires a list.</summary>
    [Id(2)]
    public string[] Files { get; set; } = [];

    /// <summary>The steps that a migration interrupted. They travel with the grain, and are not stored.</summary>
    [Id(3)]
    public List<StepOrder> Unfinished { get; set; } = [];

    /// <summary>The silo that the grain was last on.</summary>
    [Id(4)]
    public string? Home { get; set; }

    public void Validate()
    {
        ArgumentNullException.ThrowIfNull(Files);
        ArgumentNullException.ThrowIfNull(Unfinished);
    }
}
