namespace Orleans.Partitions;

/// <summary>An option is misspelt, contradicts another, or does not suit the table. Nothing was changed.</summary>
public sealed class InvalidOptionException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
