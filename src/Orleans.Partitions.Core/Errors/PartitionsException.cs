namespace Orleans.Partitions;

/// <summary>The base of every error that the store raises. The message names the cause and the remedy.</summary>
public class PartitionsException(string message, Exception? innerException = null) : Exception(message, innerException);

/// <summary>An option is misspelt, contradicts another, or does not suit the table. Nothing was changed.</summary>
public sealed class InvalidOptionException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);

/// <summary>The rows or files handed in cannot be taken as they are. Nothing was changed.</summary>
public sealed class InvalidInputException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);

/// <summary>There is no table of that name.</summary>
public sealed class TableNotFoundException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);

/// <summary>The request disagrees with the table's present state, as a gap in a writer's sequence does. Nothing was changed.</summary>
public sealed class TableConflictException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);

/// <summary>A data file or log entry is missing or is not what was written. The message names it.</summary>
public sealed class TableDamagedException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);

/// <summary>The location holds something else than a table that this release can handle. It was left untouched.</summary>
public sealed class UnsupportedTableException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);

/// <summary>The version being read has been vacuumed or cleaned from the log. Read a newer one.</summary>
public sealed class VersionExpiredException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);

/// <summary>Storage or the cluster kept failing, and trying again later may work.</summary>
public sealed class StoreUnavailableException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);

/// <summary>
/// A write may or may not have been committed: it is whole or absent. To find out safely, send it again with the same
/// writer name and sequence number.
/// </summary>
public sealed class OutcomeUnknownException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
