using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// Gives the values that the first key column stays between in a cell, each as an array of one. Null is unbounded.
/// </summary>
internal delegate (IArrowArray? Low, IArrowArray? High) KeyBounds(string cell);
