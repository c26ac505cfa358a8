using Orleans.Partitions.Client.Protocol;
using Orleans.Placement;

namespace Orleans.Partitions.Server.Placement;

/// <summary>The address of one silo's <see cref="Residents"/>. It has no state of its own.</summary>
[GrainType("partitions.residents"), Immovable, NamedSiloPlacement]
internal sealed class ResidentsGrain(Residents residents) : Grain, IResidentsGrain
{
    public Task<string[]> ListAsync(TableKey table) =>
        Task.FromResult(
            GrainContext.Address.SiloAddress!.ToParsableString() == this.GetPrimaryKeyString()
                ? residents.Of(table)
                : []
        );
}
