namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>
/// Some of an attempt's rows were lost with a grain or a silo. Nothing was committed, so a new attempt can be made.
/// </summary>
internal sealed class AttemptLostException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
