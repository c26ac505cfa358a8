using Orleans.Concurrency;

namespace Orleans.Partitions.Server.Maintenance;

/// <summary>Keeps one table settled, and its partitions spread over the silos. No client calls it.</summary>
[GrainInterfaceType("partitions.statistics"), Alias("partitions.statistics")]
internal interface IStatisticsGrain : IGrainWithStringKey
{
    /// <summary>Reports that the table has reached at least this version, so work may be due.</summary>
    [OneWay, Alias("wake")]
    Task WakeAsync(long version);

    /// <summary>
    /// Makes the work on that version's rows due at once. Returns how many rows have yet to be rewritten, or null once
    /// there are none. The caller polls with the same <paramref name="goal"/> until then.
    /// </summary>
    [Alias("settle")]
    Task<long?> SettleAsync(Guid goal, long version, bool fully);

    /// <summary>
    /// The name of the silo that a partition belongs on. A partition that has no home yet is given
    /// <paramref name="near"/>, if that is set.
    /// </summary>
    [Alias("home")]
    Task<string> HomeAsync(string partition, string? near);

    /// <summary>Reports that a partition's grain has been activated on that silo, which may not be its home.</summary>
    [OneWay, Alias("arrived")]
    Task ArrivedAsync(string partition, string silo);

    /// <summary>The home silo of each of these partitions. Asking assigns none.</summary>
    [Alias("homes")]
    Task<string[]> HomesAsync(Immutable<string[]> partitions);

    /// <summary>Ends all work, because the table is being dropped.</summary>
    [Alias("stop")]
    Task StopAsync();
}
