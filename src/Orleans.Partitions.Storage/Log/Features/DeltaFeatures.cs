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
    public const string CheckConstraints = "checkConstraints";
    public const string CheckpointProtection = "checkpointProtection";
    public const string ColumnDefaults = "allowColumnDefaults";
    public const string ColumnMapping = "columnMapping";
    public const string DeletionVectors = "deletionVectors";
    public const string Domains = "domainMetadata";
    public const string GeneratedColumns = "generatedColumns";
    public const string IdentityColumns = "identityColumns";
    public const string InCommitTimestamp = "inCommitTimestamp";
    public const string Invariants = "invariants";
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
        new(ChangeDataFeed, TableUse.Change) { LegacyWriter = 4 },
        // These five bind only new rows, which TableRules checks or bars.
        new(Invariants, TableUse.Change) { LegacyWriter = 2 },
        new(CheckConstraints, TableUse.Change) { LegacyWriter = 3 },
        new(GeneratedColumns, TableUse.Change) { LegacyWriter = 4 },
        new(IdentityColumns, TableUse.Change) { LegacyWriter = 6 },
        new(ColumnDefaults, TableUse.Change),
        new(CheckpointProtection, TableUse.Change),
        new(Domains, TableUse.Change),
        new(InCommitTimestamp, TableUse.Change),
        new(RowTracking, TableUse.Change),
        new(ColumnMapping, TableUse.Change) { BindsReaders = true, LegacyWriter = 5 },
        new(TimestampNtz, TableUse.Change) { BindsReaders = true },
        new(DeletionVectors, TableUse.Change) { BindsReaders = true },
        new("vacuumProtocolCheck", TableUse.Change) { BindsReaders = true },
        new(V2Checkpoint, TableUse.Change) { BindsReaders = true },
        new("typeWidening", TableUse.Change) { BindsReaders = true },
        new("typeWidening-preview", TableUse.Change) { BindsReaders = true },
        // A table that has a variant column is refused for its schema.
        new("variantType", TableUse.Read) { BindsReaders = true },
        new("variantType-preview", TableUse.Read) { BindsReaders = true },
        new("variantShredding", TableUse.Read) { BindsReaders = true },
        new("variantShredding-preview", TableUse.Read) { BindsReaders = true },
    ];

    private static readonly FrozenDictionary<string, DeltaFeature> ByName = All.ToFrozenDictionary(
        feature => feature.Name,
        StringComparer.OrdinalIgnoreCase
    );

    /// <summary>The feature of that name in any letter case, as Spark takes it. Null if it is not known here.</summary>
    public static DeltaFeature? Find(string name) => ByName.GetValueOrDefault(name);

    /// <summary>Whether a property of the table is <c>true</c>.</summary>
    public static bool IsOn(TableMetadata table, string property) =>
        "true".Equals(table.Configuration.GetValueOrDefault(property), StringComparison.OrdinalIgnoreCase);
}
