namespace Orleans.Partitions.Storage.Objects;

/// <summary>A write failed early enough that it is certain not to have landed.</summary>
internal sealed class WriteRefusedException(string message, Exception? innerException = null)
    : IOException(message, innerException);
