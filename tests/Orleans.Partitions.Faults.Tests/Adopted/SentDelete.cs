using Orleans.Partitions.Faults.Tests.Checking;

namespace Orleans.Partitions.Faults.Tests.Adopted;

/// <summary>A delete that was sent to the store.</summary>
/// <param name="Filter">The rows that it is for.</param>
/// <param name="After">A version that the table had reached when it was sent.</param>
internal sealed record SentDelete(RowFilter Filter, long After)
{
    /// <summary>The version that its sender was told, if it was told one.</summary>
    public long? Version { get; set; }
}
