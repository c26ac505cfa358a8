using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>The geometry of a tree's cell.</summary>
internal interface ITreeShape<TSelf>
    where TSelf : ITreeShape<TSelf>
{
    static abstract int Children { get; }

    /// <summary>
    /// The box whose points the cell holds, with its lower faces but not its upper ones. An outer side is infinite.
    /// </summary>
    Box Region { get; }

    /// <summary>The shape of one of the children that a cut makes.</summary>
    TSelf Child(string? cut, int child);
}
