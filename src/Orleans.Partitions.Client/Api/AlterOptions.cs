namespace Orleans.Partitions;

/// <summary>What an alteration changes. At least one thing must be given.</summary>
public sealed record AlterOptions
{
    /// <summary>The new settings. Those that are null stay as they are.</summary>
    public TableSettings Settings { get; init; } = new();

    /// <summary>
    /// Moves the table to the newest storage format. That cannot be undone, and releases that do not know the format
    /// then refuse the table.
    /// </summary>
    public bool Upgrade { get; init; }
}
