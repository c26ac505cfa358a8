using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Spatial;

/// <summary>Finds the cells of points. Many threads may use one at once.</summary>
internal interface ICellFinder
{
    /// <summary>
    /// Gives each point its cell's position in the finder's list, or the list's length if no cell there holds it.
    /// </summary>
    void Find(Points points, Span<int> cells);
}
