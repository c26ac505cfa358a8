using Orleans.Partitions.Server.Calls;
using Orleans.Partitions.Server.Maintenance;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>A partition grain as the statistics grain sees it.</summary>
[GrainInterfaceType("partitions.maintained-partition"), Alias("partitions.maintained-partition")]
internal interface IMaintainedPartition : IGrainWithStringKey
{
    /// <summary>Starts the step unless it is running. Returns its outcome, or null if it has not ended.</summary>
    [Alias("run")]
    Task<StepOutcome?> RunAsync(StepOrder order);

    [Alias("cancel")]
    Task CancelAsync(Guid step);

    /// <summary>Migrates to that silo, unless the grain is there already.</summary>
    [Alias("move")]
    Task MoveAsync(SiloAddress silo);

    [Alias("whereabouts")]
    Task<GrainLocation> LocateAsync();
}
