using Azure;

namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// Recognises the directories of a storage account with a hierarchical namespace. The Blob API shows each as an empty
/// blob with a mark in its metadata, and it outlives the files in it. To a store, a directory is not an object.
/// </summary>
internal static class BlobDirectories
{
    private const string Mark = "hdi_isfolder";

    public static bool IsDirectory(IDictionary<string, string>? metadata) =>
        metadata is not null
        && metadata.Any(pair =>
            pair.Key.Equals(Mark, StringComparison.OrdinalIgnoreCase)
            && pair.Value.Equals("true", StringComparison.OrdinalIgnoreCase)
        );

    /// <summary>Whether the service refused a request because its target is a directory.</summary>
    public static bool IsDirectoryRefusal(RequestFailedException error) =>
        error.ErrorCode is "OperationNotSupportedOnDirectory" or "DirectoryIsNotEmpty";
}
