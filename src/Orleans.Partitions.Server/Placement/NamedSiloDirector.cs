using Orleans.Runtime.Placement;

namespace Orleans.Partitions.Server.Placement;

internal sealed class NamedSiloDirector(ISiloStatusOracle statuses) : IPlacementDirector
{
    // A silo that has only just joined may not be known here yet, and is not to be taken for one that is gone.
    public Task<SiloAddress> OnAddActivation(
        PlacementStrategy strategy,
        PlacementTarget target,
        IPlacementContext context
    )
    {
        var named = SiloAddress.FromParsableString(target.GrainIdentity.Key.ToString());
        return Task.FromResult(
            statuses.GetApproximateSiloStatus(named).IsTerminating() ? context.GetCompatibleSilos(target)[0] : named
        );
    }
}
