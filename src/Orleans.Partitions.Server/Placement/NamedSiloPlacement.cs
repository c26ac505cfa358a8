namespace Orleans.Partitions.Server.Placement;

/// <summary>
/// Activates a grain on the silo whose address is its key. If that silo is gone, the grain starts on another, where it
/// can answer that its silo is gone.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.named-silo-placement")]
internal sealed class NamedSiloPlacement : PlacementStrategy;
