using Apache.Arrow;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Adopted;

namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>How the file that some rows come from spells its value of the partition columns.</summary>
/// <param name="FilePath">The file's path in the log, which shows how its writer named the value's folder.</param>
/// <param name="Texts">The text of each partition column, the outermost first.</param>
[GenerateSerializer, Immutable, Alias("partitions.partition-folder")]
internal sealed record PartitionFolder(string FilePath, string?[] Texts)
{
    /// <summary>Null if the table has no partition columns.</summary>
    public static PartitionFolder? Of(DataFile file, Schema schema) =>
        OuterLevel.FieldsOf(schema) is { Length: > 0 } columns
            ? new PartitionFolder(file.Path, [.. columns.Select(column => PartitionValues.TextOf(file, column))])
            : null;
}
