using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Storage.Log;

/// <summary>What a log folder holds, in rising order: the versions of its entries and checkpoints, and all its objects.</summary>
internal sealed record LogListing(List<long> Entries, List<long> Checkpoints, List<ObjectInfo> Objects)
{
    /// <summary>The newest version, or -1.</summary>
    public long Head => Math.Max(Entries.Count > 0 ? Entries[^1] : -1, Checkpoints.Count > 0 ? Checkpoints[^1] : -1);
}
