using Orleans.Partitions.Server.Maintenance;
using Orleans.Partitions.Server.Persistence;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>What a partition grain keeps. The log is the truth: this is never ahead of it, and can be lost without harm.</summary>
[GenerateSerializer, Alias("partitions.partition-state")]
internal sealed class PartitionState : IValidatedState
{
    public const string Name = "partition";

    /// <summary>As spelt in the tags of its files.</summary>
    [Id(0)]
    public string? Region { get; set; }

    /// <summary>The version of the log that <see cref="Files"/> are as of.</summary>
    [Id(1)]
    public long Version { get; set; }

    [Id(2)]
    public string[] Files { get; set; } = [];

    [Id(3)]
    public List<StepOrder> Unfinished { get; set; } = [];

    [Id(4)]
    public string? Home { get; set; }

    public void Validate()
    {
        ArgumentNullException.ThrowIfNull(Files);
        ArgumentNullException.ThrowIfNull(Unfinished);
    }
}
