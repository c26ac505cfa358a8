using Orleans.Partitions.Client.Protocol;

namespace Orleans.Partitions.Server.Placement;

/// <summary>The partition grains that are active on one silo, whose address is its key. One that is gone has none.</summary>
[Alias("partitions.residents")]
[GrainInterfaceType("Orleans.Partitions.Server.Calls.IResidentsGrain")]
internal interface IResidentsGrain : IGrainWithStringKey
{
    [Alias("list")]
    Task<string[]> ListAsync(TableKey table);
}
