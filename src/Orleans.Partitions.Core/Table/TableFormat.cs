namespace Orleans.Partitions.Core.Table;

/// <summary>The versions of the storage format.</summary>
internal static class TableFormat
{
    /// <summary>The newest that this release knows.</summary>
    public const int Newest = 2;

    /// <summary>The first that keeps the layout in files, and so needs no table feature.</summary>
    public const int WithLayoutFiles = 2;

    /// <summary>How many columns, from the first, have statistics in the files that we write.</summary>
    public const int ColumnsWithStatistics = 32;

    /// <summary>The error for a table whose format is newer than its reader knows.</summary>
    public static UnsupportedTableException TooNew(string format, int known) =>
        new(
            $"The table has format version {format}, and this release knows none after version {known}. "
                + "Upgrade Orleans.Partitions to use it."
        );
}
