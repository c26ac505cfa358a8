using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Hashed;

/// <summary>Writes the hash of each row's key.</summary>
internal delegate void Hasher(IReadOnlyList<IArrowArray> columns, Span<int> hashes);
