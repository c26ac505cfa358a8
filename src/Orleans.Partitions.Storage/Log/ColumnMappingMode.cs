namespace Orleans.Partitions.Storage.Log;

/// <summary>How a table's columns are found in its files: Delta's <c>delta.columnMapping.mode</c>.</summary>
internal enum ColumnMappingMode
{
    /// <summary>By the names that users see.</summary>
    None,

    /// <summary>By physical names, which stay when a column is renamed.</summary>
    Name,

    /// <summary>By Parquet field ids.</summary>
    Id,
}
