using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions;

/// <summary>How rows are loaded.</summary>
public sealed record LoadOptions : AppendOptions
{
    /// <summary>The table's settings.</summary>
    public TableOptions Table { get; init; } = new();

    /// <summary>Replaces the table's rows.</summary>
    public bool Overwrite { get; init; }

    /// <summary>
    /// Lets <see cref="Overwrite"/> empty the table with files that have no header or row, or whose rows were all
    /// rejected. Otherwise that is refused. An input that has columns and no rows, such as a header alone, is always
    /// taken.
    /// </summary>
    public bool AllowEmpty { get; init; }

    /// <summary>
    /// Whether to wait until the rows are in their partitions. If false, the load returns once they are committed.
    /// </summary>
    public bool Wait { get; init; } = true;

    /// <summary>A layout for a new table to take as it is, instead of planning one.</summary>
    internal Layout? GivenLayout { get; init; }
}
