using Orleans.Concurrency;

namespace Orleans.Partitions.Server.Maintenance;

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
