using Orleans.Partitions.Server.Calls;
using Orleans.Partitions.Server.Changes;
using Orleans.Partitions.Server.Maintenance;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>A partition grain as the statistics grain and the changes see it.</summary>
[GrainInterfaceType("partitions.maintained-partition"), Alias("partitions.maintained-partition")]
internal interface IMaintainedPartition : IGrainWithStringKey
{
    /// <summary>Starts the step unless it is running. Returns its outcome, or null if it has not ended.</summary>
    [Alias("run")]
    Task<StepOutcome?> RunAsync(StepOrder order);

    /// <summary>
    /// Starts a task of a change unless it is running, on the table at that version or a later one. Returns its result,
    /// or null if it has not ended.
    /// </summary>
    [Alias("run-task")]
    Task<object?> RunTaskAsync(Guid id, long version, ChangeTask task);

    /// <summary>Cancels a step or a task.</summary>
    [Alias("cancel")]
    Task CancelAsync(Guid step);

    /// <summary>Migrates to that silo, unless the grain is there already.</summary>
    [Alias("move")]
    Task MoveAsync(SiloAddress silo);

    [Alias("whereabouts")]
    Task<GrainLocation> LocateAsync();
}
