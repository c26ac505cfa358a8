using Orleans.Partitions.Core.Partitioning.Geometry;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Tells where the cells and files of a spatial scheme lie.</summary>
internal interface ICellGeometry
{
    /// <summary>The columns that give each row its place.</summary>
    PointColumns Place { get; }

    /// <summary>Starts to measure how far the rows of one file reach.</summary>
    ExtentBuilder NewExtent();

    /// <summary>The corners of a cell, or null if it has none to show.</summary>
    /// <param name="cell">The cell.</param>
    /// <param name="rows">The extent of the table's rows, which closes the cell's open sides.</param>
    Box? Corners(string cell, Extent rows);
}
