using Orleans.Partitions.Client.Protocol;
using Orleans.Partitions.Server.Maintenance;
using Orleans.Partitions.Server.Partitions;

namespace Orleans.Partitions.Server;

/// <summary>Finds the grains that only other grains call.</summary>
internal static class ServerGrains
{
    public static IStatisticsGrain Statistics(this IGrainFactory grains, TableKey table) =>
        grains.GetGrain<IStatisticsGrain>(table.GrainKey());

    public static IMaintainedPartition Maintained(this IGrainFactory grains, TableKey table, string partition) =>
        grains.GetGrain<IMaintainedPartition>(table.GrainKey(partition));
}
