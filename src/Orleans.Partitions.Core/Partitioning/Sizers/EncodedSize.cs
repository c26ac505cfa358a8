using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Sizers;

/// <summary>The length of the data file that would hold these rows. The caller keeps owning them.</summary>
internal delegate Task<long> EncodedSize(RecordBatch sample, CancellationToken cancellationToken);
