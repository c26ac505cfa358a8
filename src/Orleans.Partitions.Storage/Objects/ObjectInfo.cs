namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// An object's path, length and time of writing, and a tag that differs if it is deleted and written again.
/// </summary>
internal sealed record ObjectInfo(string Path, long Length, DateTimeOffset Modified, string Tag);
