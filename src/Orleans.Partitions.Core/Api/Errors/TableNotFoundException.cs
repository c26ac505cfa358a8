namespace Orleans.Partitions;

/// <summary>There is no table of that name.</summary>
public sealed class TableNotFoundException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
