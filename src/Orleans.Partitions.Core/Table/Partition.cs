namespace Orleans.Partitions.Core.Table;

/// <summary>A cell, or one piece of it, as the user sees it.</summary>
internal sealed record Partition(
    int Index,
    PartitionId Id,
    IReadOnlyList<DataFile> Files,
    long Rows,
    long Bytes,
    Func<string> Describe
)
{
    /// <summary>The keys it holds, in words.</summary>
    public string Words => Describe();
}
