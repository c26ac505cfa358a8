namespace Orleans.Partitions;

/// <summary>How rows are added.</summary>
public record AppendOptions
{
    /// <summary>
    /// Names the sender. Together with <see cref="Sequence"/>, it makes sending the same append again change nothing.
    /// </summary>
    public string? Writer { get; init; }

    /// <summary>
    /// The writer's count of its appends: 1, 2, 3. A number already reached is a repeat, and a gap is refused.
    /// </summary>
    public long? Sequence { get; init; }

    /// <summary>Adds the input's new columns to the table, instead of refusing them.</summary>
    public bool MergeSchema { get; init; }
}
