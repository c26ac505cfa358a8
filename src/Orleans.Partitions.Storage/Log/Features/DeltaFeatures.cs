using System.Collections.Frozen;

namespace Orleans.Partitions.Storage.Log.Features;

/// <summary>
/// The features that this release knows. Any other writer feature allows reading only, and any other reader feature
/// allows nothing. Clustering, Iceberg compatibility and <c>catalogManaged</c> are among those.
/// </summary>
internal static class DeltaFeatures
{
    public const string AppendOnly = "appendOnly";
    public const string ChangeDataFeed = "changeDataFeed";
    public const string CheckpointProtection = "checkpointProtection";
    public const string ColumnMapping = "columnMapping";
    public const string DeletionVectors = "deletionVectors";
    public const string Domains = "domainMetadata";
    public const string InCommitTimestamp = "inCommitTimestamp";
    public const string RowTracking = "rowTracking";
    public const string TimestampNtz = "timestampNtz";
    public const string V2Checkpoint = "v2Checkpoint";

    public static readonly IReadOnlyList<DeltaFeature> All =
    [
        new(AppendOnly, TableUse.Append)
        {
            LegacyWriter = 2,
            IsActive = table => IsOn(table, "delta.appendOnly"),
            Explanation =
                "The table is append-only (the Delta feature 'appendOnly'), so no row may leave it. "
                + "Set delta.appendOnly to false with the engine that set it.",
        },
        new("invariants", TableUse.Compact)
        {
            LegacyWriter = 2,
            IsActive = table => HasColumnKey(table, "delta.invariants") || HasRequiredColumn(table),
        },
        new("checkConstraints", TableUse.Compact) { LegacyWriter = 3, IsActive = HasConstraints },
        new(ChangeDataFeed, TableUse.Append)
        {
            LegacyWriter = 4,
            IsActive = table => IsOn(table, "delta.enableChangeDataFeed"),
        },
        new("generatedColumns", TableUse.Compact)
        {
            LegacyWriter = 4,
            IsActive = table => HasColumnKey(table, "delta.generationExpression"),
        },
        new("identityColumns", TableUse.Compact)
        {
            LegacyWriter = 6,
            IsActive = table => HasColumnKey(table, "delta.identity.start"),
        },
        new("allowColumnDefaults", TableUse.Compact) { IsActive = table => HasColumnKey(table, "CURRENT_DEFAULT") },
        new(CheckpointProtection, TableUse.Change),
        new(Domains, TableUse.Change),
        new(InCommitTimestamp, TableUse.Read),
        new(RowTracking, TableUse.Read),
        new(ColumnMapping, TableUse.None) { BindsReaders = true, LegacyWriter = 5 },
        new(TimestampNtz, TableUse.Change) { BindsReaders = true },
        new(DeletionVectors, TableUse.Change) { BindsReaders = true },
        new("vacuumProtocolCheck", TableUse.Change) { BindsReaders = true },
        new(V2Checkpoint, TableUse.None) { BindsReaders = true },
        new("typeWidening", TableUse.None) { BindsReaders = true },
        new("typeWidening-preview", TableUse.None) { BindsReaders = true },
        // A table that has a variant column is refused for its schema.
        new("variantType", TableUse.Read) { BindsReaders = true },
        new("variantType-preview", TableUse.Read) { BindsReaders = true },
        new("variantShredding", TableUse.Read) { BindsReaders = true },
        new("variantShredding-preview", TableUse.Read) { BindsReaders = true },
    ];

    private static readonly FrozenDictionary<string, DeltaFeature> ByName = All.ToFrozenDictionary(
        feature => feature.Name,
        StringComparer.Ordinal
    );

    /// <summary>The feature of that name, or null if this release does not know it.</summary>
    public static DeltaFeature? Find(string name) => ByName.GetValueOrDefault(name);

    /// <summary>Whether a property of the table is <c>true</c>.</summary>
    public static bool IsOn(TableMetadata table, string property) =>
        "true".Equals(table.Configuration.GetValueOrDefault(property), StringComparison.OrdinalIgnoreCase);

    private static bool HasConstraints(TableMetadata table) =>
        table.Configuration.Keys.Any(key => key.StartsWith("delta.constraints.", StringComparison.OrdinalIgnoreCase));

    // A search of the text is enough. The same characters in a column's name would have their quotes escaped.
    private static bool HasColumnKey(TableMetadata table, string key) =>
        table.SchemaText.Contains($"\"{key}\":", StringComparison.Ordinal);

    private static bool HasRequiredColumn(TableMetadata table) =>
        table.SchemaText.Contains("\"nullable\":false", StringComparison.Ordinal);
}
