using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>The geometry of a tree's cell.</summary>
internal interface ITreeShape<TSelf>
    where TSelf : ITreeShape<TSelf>
{
    static abstract int Children { get; }

    /// <summary>The points that the cell holds: its lower faces and not its upper ones. An outer side is infinite.</summary>
    Box Region { get; }

    TSelf Child(string? cut, int child);
}
