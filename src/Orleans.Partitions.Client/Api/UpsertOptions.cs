namespace Orleans.Partitions;

/// <summary>How rows replace those that have their key.</summary>
public sealed record UpsertOptions : AppendOptions
{
    /// <summary>
    /// The key's columns. Any will do, and a key with the scheme's columns is quickest. Nulls match each other.
    /// </summary>
    public required IReadOnlyList<string> On { get; init; }

    /// <summary>
    /// A column that rises with each version of a row, such as a time. The input may then have a key several times, and
    /// the newest wins. An older row never replaces a newer one. Null is older than any value.
    /// </summary>
    public string? Newest { get; init; }

    /// <summary>
    /// Keys whose rows are deleted in the same commit. They need only the key's columns. If they also have the column
    /// <see cref="Newest"/>, a key leaves a newer row alone.
    /// </summary>
    public RowSource? DeleteKeys { get; init; }

    internal LoadOptions AsLoad() =>
        new()
        {
            UpsertOn = On,
            Newest = Newest,
            DeleteKeys = DeleteKeys,
            Writer = Writer,
            Sequence = Sequence,
            MergeSchema = MergeSchema,
            Wait = false,
        };
}
