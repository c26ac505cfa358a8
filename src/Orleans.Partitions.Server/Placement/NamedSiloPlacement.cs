namespace Orleans.Partitions.Server.Placement;

/// <summary>Activates a grain on the silo whose address is its key. If that silo is gone, any other can say so.</summary>
[GenerateSerializer, Immutable, Alias("partitions.named-silo-placement")]
internal sealed class NamedSiloPlacement : PlacementStrategy;
