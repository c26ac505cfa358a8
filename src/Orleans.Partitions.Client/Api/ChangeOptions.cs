namespace Orleans.Partitions;

/// <summary>What every change that brings no input takes, such as a delete.</summary>
public record ChangeOptions
{
    /// <summary>
    /// Names the sender. Together with <see cref="Sequence"/>, it makes sending the same change again do nothing.
    /// </summary>
    public string? Writer { get; init; }

    /// <summary>
    /// The writer's count of its appends and changes: 1, 2, 3. A number already reached is a repeat, and a gap is
    /// refused.
    /// </summary>
    public long? Sequence { get; init; }
}
