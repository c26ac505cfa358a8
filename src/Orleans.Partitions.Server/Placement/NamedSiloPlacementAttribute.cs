using Orleans.Placement;

namespace Orleans.Partitions.Server.Placement;

[AttributeUsage(AttributeTargets.Class)]
internal sealed class NamedSiloPlacementAttribute() : PlacementAttribute(new NamedSiloPlacement());
