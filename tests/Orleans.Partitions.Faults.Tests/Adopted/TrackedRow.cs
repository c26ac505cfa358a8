namespace Orleans.Partitions.Faults.Tests.Adopted;

/// <summary>A row's own <c>id</c> column, and what row tracking says of it, if the table has that.</summary>
internal readonly record struct TrackedRow(long Id, long? RowId = null, long? Version = null);
