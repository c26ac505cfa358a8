namespace Orleans.Partitions;

/// <summary>Storage or the cluster kept failing, and trying again later may work.</summary>
public sealed class StoreUnavailableException(string message, Exception? innerException = null)
    : PartitionsException(message, innerException);
