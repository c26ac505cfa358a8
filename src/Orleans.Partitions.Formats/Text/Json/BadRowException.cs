namespace Orleans.Partitions.Formats.Text.Json;

/// <summary>A JSON record is well formed, and still cannot be taken.</summary>
/// <param name="message">The reason, in whole sentences.</param>
/// <param name="isMisfit">Whether a wider type might take it.</param>
internal sealed class BadRowException(string message, bool isMisfit = false) : PartitionsException(message)
{
    public bool IsMisfit => isMisfit;
}
