namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Where a write stands among the table's rows. The schemes that read no key place rows by it.</summary>
/// <param name="RowsBefore">How many rows were placed before the write.</param>
/// <param name="Rows">About how many rows the write has, if that is known.</param>
internal readonly record struct WritePosition(long RowsBefore, long? Rows);
