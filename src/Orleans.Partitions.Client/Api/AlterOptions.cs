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

    /// <summary>
    /// Columns to add, each as a name and a type: <c>note:string</c>, or <c>address.zip:string</c> for a field.
    /// </summary>
    public IReadOnlyList<string>? AddColumns { get; init; }

    /// <summary>
    /// New names, by the present ones. Like <see cref="DropColumns"/>, this switches on Delta's column mapping, which
    /// some readers lack, and moves the table to format 2.
    /// </summary>
    public IReadOnlyDictionary<string, string>? RenameColumns { get; init; }

    /// <summary>Columns to drop, by their present names. The table's key, sort and expiry columns cannot go.</summary>
    public IReadOnlyList<string>? DropColumns { get; init; }
}
