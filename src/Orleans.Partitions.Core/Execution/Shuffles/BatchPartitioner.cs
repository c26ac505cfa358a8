using Apache.Arrow;

namespace Orleans.Partitions.Core.Execution.Shuffles;

/// <summary>
/// Writes the bucket of each row of a batch. A bucket is one output of a shuffle or of a spill. Other engines call it a
/// partition, which here always means a part of a table.
/// </summary>
internal delegate void BatchPartitioner(RecordBatch batch, Span<int> buckets);
