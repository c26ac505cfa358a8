namespace Orleans.Partitions;

/// <summary>Which version a restore goes back to. Give its number or a time.</summary>
public sealed record RestoreOptions : ChangeOptions
{
    /// <summary>The version's number.</summary>
    public long? Version { get; init; }

    /// <summary>Chooses the version that the table had at this time.</summary>
    public DateTimeOffset? AsOf { get; init; }
}
