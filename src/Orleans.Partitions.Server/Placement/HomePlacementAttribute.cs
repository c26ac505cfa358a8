using Orleans.Placement;

namespace Orleans.Partitions.Server.Placement;

[AttributeUsage(AttributeTargets.Class)]
internal sealed class HomePlacementAttribute() : PlacementAttribute(new HomePlacement());
