namespace Orleans.Partitions;

/// <summary>
/// Makes new rows from those of one partition, on the silo that holds it. It is called for many partitions at once, and
/// may be called again for one after a failure. It is first called with no rows, to learn the columns of its result.
/// </summary>
/// <param name="rows">The partition's rows. They can be read more than once, until the result has been read.</param>
/// <param name="cancellationToken">Cancelled when the result is no longer wanted.</param>
public delegate Task<RowSource> PartitionFunction(RowSource rows, CancellationToken cancellationToken);
