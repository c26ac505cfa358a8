using Orleans.Partitions.Client.Protocol;
using Orleans.Placement;

namespace Orleans.Partitions.Server.Placement;

/// <summary>Lets other silos read this silo's <see cref="ActivePartitions"/>. It has no state of its own.</summary>
[GrainType("partitions.residents"), Immovable, NamedSiloPlacement]
internal sealed class ActivePartitionsGrain(ActivePartitions partitions) : Grain, IActivePartitionsGrain
{
    public Task<string[]> ListAsync(TableKey table)
    {
        var isOnNamedSilo = GrainContext.Address.SiloAddress!.ToParsableString() == this.GetPrimaryKeyString();
        return Task.FromResult(isOnNamedSilo ? partitions.Of(table) : []);
    }
}
