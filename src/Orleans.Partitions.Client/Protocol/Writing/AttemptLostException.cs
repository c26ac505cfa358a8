namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>Some of an attempt's rows went with a grain or a silo. Nothing of it was committed, so it can start again.</summary>
internal sealed class AttemptLostException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
