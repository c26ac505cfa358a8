namespace Orleans.Partitions.Server.Placement;

/// <summary>Activates a partition grain on the silo that the statistics grain has chosen for it.</summary>
[GenerateSerializer, Immutable, Alias("partitions.home-placement")]
internal sealed class HomePlacement : PlacementStrategy
{
    /// <summary>Set in the request context of a split, whose children start on the silo that sends them their rows.</summary>
    public const string StartNearKey = "partitions.start-near";
}
