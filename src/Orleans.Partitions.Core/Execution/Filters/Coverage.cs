namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>What the log proves about how many of a file's rows match a condition.</summary>
internal enum Coverage
{
    /// <summary>The file must be read to tell.</summary>
    Unknown,
    None,
    All,
}
