namespace Orleans.Partitions;

/// <summary>The rows or files handed in cannot be taken as they are. Nothing was changed.</summary>
public sealed class InvalidInputException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
