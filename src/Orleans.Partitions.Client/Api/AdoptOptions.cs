namespace Orleans.Partitions;

/// <summary>How another engine's Delta table is taken over.</summary>
public sealed record AdoptOptions
{
    /// <summary>
    /// The layout, the encoding of new files and the settings, as for a new table. The table's partition columns stay
    /// its first level, and <see cref="LayoutOptions.By"/> goes inside them. No old version is deleted unless
    /// <see cref="TableSettings.KeepVersions"/> is given.
    /// </summary>
    public TableOptions Table { get; init; } = new();

    /// <summary>Whether to return only once the table is settled. If not, its upkeep does the work in time.</summary>
    public bool Wait { get; init; } = true;

    /// <summary>Works out what would be rewritten, and writes nothing.</summary>
    public bool DryRun { get; init; }
}
