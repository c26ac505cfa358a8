using Orleans.Partitions.Client.Protocol;

namespace Orleans.Partitions.Server.Placement;

/// <summary>
/// Lists the partition grains that are active on one silo. The grain's key is that silo's address. If the silo is gone,
/// the list is empty.
/// </summary>
[GrainInterfaceType("partitions.residents"), Alias("partitions.residents")]
internal interface IActivePartitionsGrain : IGrainWithStringKey
{
    [Alias("list")]
    Task<string[]> ListAsync(TableKey table);
}
