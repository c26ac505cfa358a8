namespace Orleans.Partitions;

/// <summary>The base of every error that the store raises. The message names the cause and the remedy.</summary>
public class PartitionsException(string message, Exception? innerException = null) : Exception(message, innerException);
