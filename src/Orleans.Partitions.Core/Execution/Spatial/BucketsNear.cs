using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Execution.Spatial;

/// <summary>Adds, once each, the buckets in which a point is needed.</summary>
internal delegate void BucketsNear(Point point, List<int> buckets);
