using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Protocol;

internal static class GrainReferences
{
    public static IIngestGrain Ingest(this IGrainFactory grains) => grains.GetGrain<IIngestGrain>(0);

    public static ITableGrain Table(this IGrainFactory grains, TableKey table) =>
        grains.GetGrain<ITableGrain>(table.GrainKey());

    public static IPartitionGrain Partition(this IGrainFactory grains, TableKey table, PartitionId partition) =>
        grains.GetGrain<IPartitionGrain>(table.GrainKey(partition.ToString()));
}
