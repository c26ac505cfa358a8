using Orleans.Concurrency;
using Orleans.Partitions.Contracts;
using Orleans.Partitions.Files;
using Orleans.Partitions.Layouts;

namespace Orleans.Partitions.Server.Calls;

// The contracts between grains, which no client uses.

/// <summary>Keeps one table settled, and its partitions spread over the silos.</summary>
[Alias("partitions.statistics")]
[GrainInterfaceType("Orleans.Partitions.Server.Calls.IStatisticsGrain")]
internal interface IStatisticsGrain : IGrainWithStringKey
{
    /// <summary>The table has reached at least this version, so work may be due.</summary>
    [OneWay, Alias("wake")]
    Task WakeAsync(long version);

    /// <summary>The rows that have yet to be rewritten for this goal, or null once it is reached.</summary>
    [Alias("settle")]
    Task<long?> SettleAsync(Guid goal, long version, bool fully);

    /// <summary>The silo that a partition belongs on. One that has none yet is given <paramref name="near"/>, if that is set.</summary>
    [Alias("home")]
    Task<string> HomeAsync(string partition, string? near);

    /// <summary>A partition's grain has been activated on that silo, which is not always by the placement director's choice.</summary>
    [OneWay, Alias("arrived")]
    Task ArrivedAsync(string partition, string silo);

    [Alias("homes")]
    Task<string[]> HomesAsync(Immutable<string[]> partitions);

    /// <summary>Ends all work, because the table is being dropped.</summary>
    [Alias("stop")]
    Task StopAsync();
}

/// <summary>A partition grain as the statistics grain sees it.</summary>
[Alias("partitions.maintained-partition")]
[GrainInterfaceType("Orleans.Partitions.Server.Calls.IMaintainedPartition")]
internal interface IMaintainedPartition : IGrainWithStringKey
{
    /// <summary>Starts the step unless it is running. Null while it is.</summary>
    [Alias("run")]
    Task<StepOutcome?> RunAsync(StepOrder order);

    [Alias("cancel")]
    Task CancelAsync(Guid step);

    /// <summary>Migrates to that silo, unless the grain is there already.</summary>
    [Alias("move")]
    Task MoveAsync(SiloAddress silo);

    [Alias("whereabouts")]
    Task<Whereabouts> WhereaboutsAsync();
}

/// <summary>The partition grains that are active on one silo, whose address is its key. One that is gone has none.</summary>
[Alias("partitions.residents")]
[GrainInterfaceType("Orleans.Partitions.Server.Calls.IResidentsGrain")]
internal interface IResidentsGrain : IGrainWithStringKey
{
    [Alias("list")]
    Task<string[]> ListAsync(TableKey table);
}

/// <summary>A step as text, and the version that it was planned from.</summary>
[GenerateSerializer, Immutable, Alias("partitions.step-order")]
internal sealed record StepOrder(Guid Id, long Version, string Step);

/// <summary>The version that the table had reached when a step ended, and what stopped the step, if anything did.</summary>
[GenerateSerializer, Immutable, Alias("partitions.step-outcome")]
internal sealed record StepOutcome(long Version, Problem? Problem = null);

/// <summary>Files that maintenance cannot get past, and why.</summary>
[GenerateSerializer, Immutable, Alias("partitions.problem")]
internal sealed record Problem(string[] Files, string Message, bool IsDamage);

/// <summary>The silo that a grain is on, and how many times it has migrated since it was activated.</summary>
[GenerateSerializer, Immutable, Alias("partitions.whereabouts")]
internal sealed record Whereabouts(SiloAddress Silo, int Migrations);

/// <summary>Swaps files for others with the same rows, or edits the layout, or both. The inputs must still be live.</summary>
/// <param name="Operation">Its name in the log.</param>
/// <param name="Inputs">The paths of the files that it was worked out from.</param>
/// <param name="Outputs">The files that replace them, or null if they stay.</param>
/// <param name="Edit">A <see cref="LayoutEdit"/> as text.</param>
[GenerateSerializer, Immutable, Alias("partitions.rewrite")]
internal sealed record Rewrite(string Operation, string[] Inputs, DataFile[]? Outputs, string? Edit) : Change;

/// <summary>Replaces the layout. One of the same generation is taken only while the old one has that fingerprint.</summary>
[GenerateSerializer, Immutable, Alias("partitions.relayout")]
internal sealed record Relayout(string Operation, NewLayout Layout, ulong Fingerprint) : Change;

/// <summary>Records a problem in the log, where <c>describe</c> finds it.</summary>
[GenerateSerializer, Immutable, Alias("partitions.flag")]
internal sealed record Flag(Problem Problem) : Change;

/// <summary>Takes back the problems of files that have been put right.</summary>
[GenerateSerializer, Immutable, Alias("partitions.unflag")]
internal sealed record Unflag(string[] Files) : Change;

internal static class ServerGrains
{
    public static IStatisticsGrain Statistics(this IGrainFactory grains, TableKey table) =>
        grains.GetGrain<IStatisticsGrain>(table.GrainKey());

    public static IMaintainedPartition Maintained(this IGrainFactory grains, TableKey table, string partition) =>
        grains.GetGrain<IMaintainedPartition>(table.GrainKey(partition));
}
