using Apache.Arrow;

namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>Writes the bucket of each row of a batch.</summary>
internal delegate void BucketOf(RecordBatch batch, Span<int> buckets);
