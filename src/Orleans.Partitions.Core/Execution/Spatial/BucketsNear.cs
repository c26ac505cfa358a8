using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Execution.Spatial;

/// <summary>Adds to the list each bucket that needs a copy of the point, once.</summary>
internal delegate void BucketsNear(Point point, List<int> buckets);
