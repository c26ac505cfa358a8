using Orleans.Runtime.Placement;

namespace Orleans.Partitions.Server.Placement;

/// <summary>The placement director for <see cref="NamedSiloPlacement"/>.</summary>
internal sealed class NamedSiloDirector(ISiloStatusOracle statuses) : IPlacementDirector
{
    public Task<SiloAddress> OnAddActivation(
        PlacementStrategy strategy,
        PlacementTarget target,
        IPlacementContext context
    )
    {
        var named = SiloAddress.FromParsableString(target.GrainIdentity.Key.ToString());

        // A silo that has only just joined may be unknown here. So only one that is known to be leaving counts as gone.
        var isGone = statuses.GetApproximateSiloStatus(named).IsTerminating();
        return Task.FromResult(isGone ? context.GetCompatibleSilos(target)[0] : named);
    }
}
