namespace Orleans.Partitions;

/// <summary>The version being read has been vacuumed or cleaned from the log. Read a newer one.</summary>
public sealed class VersionExpiredException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
