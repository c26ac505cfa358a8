using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

internal delegate void Hasher(IReadOnlyList<IArrowArray> columns, Span<int> hashes);
