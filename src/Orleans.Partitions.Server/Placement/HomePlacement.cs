namespace Orleans.Partitions.Server.Placement;

/// <summary>Activates a partition grain on the silo that the statistics grain has chosen for it.</summary>
[GenerateSerializer, Immutable, Alias("partitions.home-placement")]
internal sealed class HomePlacement : PlacementStrategy
{
    /// <summary>A split sets this in its request context, so that its children start on its own silo.</summary>
    public const string StartNearKey = "partitions.start-near";
}
