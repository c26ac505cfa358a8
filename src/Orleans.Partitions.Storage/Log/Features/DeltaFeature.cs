namespace Orleans.Partitions.Storage.Log.Features;

/// <summary>One of Delta's table features, and how far this release can go with a table that has it.</summary>
/// <param name="Name">Its name in the <c>protocol</c> action.</param>
/// <param name="Allows">The most that may be done to a table on which it is active.</param>
internal sealed record DeltaFeature(string Name, TableUse Allows)
{
    /// <summary>Whether readers must understand it too.</summary>
    public bool BindsReaders { get; init; }

    /// <summary>The writer version from which a protocol with no list of features implies it.</summary>
    public int LegacyWriter { get; init; } = Protocol.WriterWithFeatures;

    /// <summary>
    /// Whether a table's metadata switches it on. A feature that is only listed asks nothing of a writer.
    /// </summary>
    public Func<TableMetadata, bool> IsActive { get; init; } = _ => true;

    /// <summary>The error for a use that it does not allow, if there is more to say than its name.</summary>
    public string? Explanation { get; init; }
}
