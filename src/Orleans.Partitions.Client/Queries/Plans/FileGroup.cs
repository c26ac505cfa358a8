using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Queries.Plans;

/// <summary>Files that one task reads, and the partition on whose silo that task runs.</summary>
internal sealed record FileGroup(PartitionId Owner, IReadOnlyList<DataFile> Files)
{
    public long Rows { get; } = Files.Sum(file => file.Rows);

    public long Bytes { get; } = Files.Sum(file => file.Bytes);
}
