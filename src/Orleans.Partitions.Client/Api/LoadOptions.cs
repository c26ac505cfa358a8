using Orleans.Partitions.Client.Protocol.Writing;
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
    /// Replaces the rows that match this filter, which is written as <see cref="QueryOptions.Where"/> is. Every row of
    /// the input must match it too.
    /// </summary>
    public string? ReplaceWhere { get; init; }

    /// <summary>The values of the parameters of <see cref="ReplaceWhere"/>.</summary>
    public IReadOnlyDictionary<string, object?>? Parameters { get; init; }

    /// <summary>
    /// Replaces the time buckets or values that the input has rows for. In a table of two levels, those are the cells
    /// of the first.
    /// </summary>
    public bool ReplacePartitions { get; init; }

    /// <summary>
    /// Lets an input with no rows remove rows. Otherwise <see cref="ReplaceWhere"/> refuses it. So does
    /// <see cref="Overwrite"/>, unless the input has columns and no rejected rows, as a header alone does.
    /// </summary>
    public bool AllowEmpty { get; init; }

    /// <summary>
    /// Makes the load an upsert: each row replaces the table's rows that have its values in these columns. See
    /// <see cref="UpsertOptions.On"/>.
    /// </summary>
    public IReadOnlyList<string>? UpsertOn { get; init; }

    /// <inheritdoc cref="UpsertOptions.Newest"/>
    public string? Newest { get; init; }

    /// <inheritdoc cref="UpsertOptions.DeleteKeys"/>
    public RowSource? DeleteKeys { get; init; }

    /// <summary>
    /// Whether to wait until the rows are in their partitions. If false, the load returns once they are committed.
    /// </summary>
    public bool Wait { get; init; } = true;

    /// <summary>A layout for a new table to take as it is, instead of planning one.</summary>
    internal Layout? GivenLayout { get; init; }

    /// <summary>The files that the rows come from, if the table is to record them as taken.</summary>
    internal TakenInputs? Inputs { get; init; }
}
