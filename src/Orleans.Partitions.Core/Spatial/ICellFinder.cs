using Orleans.Partitions.Geometry;

namespace Orleans.Partitions.Spatial;

/// <summary>Finds the cells of points, among a list of cells that fill some part of space. Safe for many threads.</summary>
internal interface ICellFinder
{
    /// <summary>Gives each point its cell's place in the list.</summary>
    void Find(Points points, Span<int> cells);
}
