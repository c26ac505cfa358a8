using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log;

/// <summary>Delta's <c>cdc</c> action: rows that a commit added or removed, for the change data feed.</summary>
/// <param name="Path">The file's path, as the log spells it.</param>
/// <param name="PartitionValues">The values of the table's partition columns.</param>
/// <param name="Bytes">Its length.</param>
internal sealed record FeedFile(string Path, TextMap PartitionValues, long Bytes)
{
    public const string Folder = "_change_data";
}
