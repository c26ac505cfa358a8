using Orleans.Partitions.Contracts;
using Orleans.Partitions.Files;
using Orleans.Partitions.Server.Calls;

namespace Orleans.Partitions.Server.Grains;

/// <summary>What a partition grain keeps. The log is the truth: this is never ahead of it, and can be lost without harm.</summary>
[GenerateSerializer, Alias("partitions.partition-state")]
internal sealed class PartitionState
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
}

/// <summary>What a grain takes along when it migrates. Rows do not travel: it writes them out before it leaves.</summary>
[GenerateSerializer, Alias("partitions.luggage")]
internal sealed class Luggage
{
    [Id(0)]
    public int Migrations { get; set; }

    [Id(1)]
    public Dictionary<Guid, Written> Attempts { get; } = [];
}

/// <summary>The part of an attempt that a partition has already written.</summary>
[GenerateSerializer, Immutable, Alias("partitions.written")]
internal sealed record Written(Tally Received, DataFile[] Files);
