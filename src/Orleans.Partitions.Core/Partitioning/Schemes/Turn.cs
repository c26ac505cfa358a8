namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>A write's place in the dealing of rows that have no key.</summary>
/// <param name="Dealt">How many rows were dealt before it.</param>
/// <param name="Rows">About how many it has, if that is known.</param>
internal readonly record struct Turn(long Dealt, long? Rows);
