namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>A JSON record is well formed, and still cannot be taken.</summary>
/// <param name="message">The reason, in whole sentences.</param>
/// <param name="isTypeMismatch">Whether a wider type for some column might hold the record.</param>
internal sealed class BadRowException(string message, bool isTypeMismatch = false) : PartitionsException(message)
{
    public bool IsTypeMismatch => isTypeMismatch;
}
