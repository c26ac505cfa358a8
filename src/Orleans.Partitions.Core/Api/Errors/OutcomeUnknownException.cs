namespace Orleans.Partitions;

/// <summary>
/// A write may or may not have been committed: it is whole or absent. To find out safely, send it again with the same
/// writer name and sequence number.
/// </summary>
public sealed class OutcomeUnknownException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
