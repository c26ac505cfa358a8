namespace Orleans.Partitions;

/// <summary>A data file or log entry is missing or is not what was written. The message names it.</summary>
public sealed class TableDamagedException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
