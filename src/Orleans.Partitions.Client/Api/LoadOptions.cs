using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions;

/// <summary>How rows are loaded.</summary>
public sealed record LoadOptions : AppendOptions
{
    /// <summary>The table's settings.</summary>
    public TableOptions Table { get; init; } = new();

    /// <summary>Replaces the table's rows.</summary>
    public bool Overwrite { get; init; }

    /// <summary>False returns once the rows are committed.</summary>
    public bool Wait { get; init; } = true;

    /// <summary>A layout for a new table to take as it is, instead of planning one.</summary>
    internal Layout? GivenLayout { get; init; }
}
