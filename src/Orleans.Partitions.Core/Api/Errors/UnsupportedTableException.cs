namespace Orleans.Partitions;

/// <summary>
/// The location holds something other than a table that this release can handle. It was left untouched.
/// </summary>
public sealed class UnsupportedTableException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
