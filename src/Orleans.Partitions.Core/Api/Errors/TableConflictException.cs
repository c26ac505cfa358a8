namespace Orleans.Partitions;

/// <summary>
/// The request disagrees with the table's present state, as a gap in a writer's sequence does. Nothing was changed.
/// </summary>
public sealed class TableConflictException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
