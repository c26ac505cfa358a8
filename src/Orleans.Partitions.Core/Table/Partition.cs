namespace Orleans.Partitions.Core.Table;

/// <summary>A cell, or one piece of it, as the user sees it.</summary>
/// <param name="Index">Its number among the table's partitions.</param>
/// <param name="Id">Its region and piece.</param>
/// <param name="Files">Its files, in the order of their rows.</param>
/// <param name="Describe">Gives <see cref="Description"/>, which most callers never need.</param>
internal sealed record Partition(int Index, PartitionId Id, IReadOnlyList<DataFile> Files, Func<string> Describe)
{
    public long Rows { get; } = Files.Sum(file => file.Rows);

    public long Bytes { get; } = Files.Sum(file => file.Bytes);

    /// <summary>The keys that the partition holds, in words.</summary>
    public string Description => Describe();
}
