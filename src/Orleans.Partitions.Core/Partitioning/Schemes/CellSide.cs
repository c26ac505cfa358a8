namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Where a cell's keys lie, seen from the start of another cell. The values rise along a run.</summary>
internal enum CellSide
{
    Before,

    /// <summary>The cell may have keys on both sides, as after a merge across that point.</summary>
    Across,

    /// <summary>All the keys are at that point or after it.</summary>
    After,
}
