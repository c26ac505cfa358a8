using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Storage.Log;

/// <summary>Delta's <c>protocol</c> action: what a reader and a writer of the table must understand.</summary>
internal sealed record Protocol(
    int Reader,
    int Writer,
    IReadOnlyList<string> ReaderFeatures,
    IReadOnlyList<string> WriterFeatures
)
{
    /// <summary>The reader version from which features are listed by name.</summary>
    public const int ReaderWithFeatures = 3;

    /// <summary>The writer version from which features are listed by name.</summary>
    public const int WriterWithFeatures = 7;

    public const string CheckpointProtection = "checkpointProtection";
    public const string DeletionVectors = "deletionVectors";
    public const string V2Checkpoint = "v2Checkpoint";

    private const int ReaderWithColumnMapping = 2;
    private const string Domains = "domainMetadata";
    private const string TimestampNtz = "timestampNtz";
    private const string VacuumCheck = "vacuumProtocolCheck";

    /// <summary>The protocol of a new table, unless its columns need more.</summary>
    public static readonly Protocol Least = new(1, WriterWithFeatures, [], [Domains]);

    private static readonly string[] KnownReaderFeatures = [TimestampNtz, VacuumCheck];

    // The last two ask nothing of a writer until the metadata switches them on: see TableMetadata.UnsupportedRule.
    private static readonly string[] KnownWriterFeatures =
    [
        Domains,
        TimestampNtz,
        VacuumCheck,
        CheckpointProtection,
        "appendOnly",
        "invariants",
    ];

    /// <summary>Why this release cannot read the table, or null if it can.</summary>
    public UnsupportedTableException? ReadRefusal =>
        UnknownReaderFeature is { } feature ? Lacking(feature, "read") : null;

    private string? UnknownReaderFeature =>
        Reader switch
        {
            1 or ReaderWithFeatures => ReaderFeatures.Except(KnownReaderFeatures).FirstOrDefault(),
            ReaderWithColumnMapping => "columnMapping",
            _ => $"reader version {Reader}",
        };

    private string? UnknownWriterFeature =>
        Writer == WriterWithFeatures && WriterFeatures.Contains(Domains)
            ? WriterFeatures.FirstOrDefault(feature => !KnownWriterFeatures.Contains(feature))
            : $"writer version {Writer}";

    /// <summary>This protocol, or a higher one if the columns need it.</summary>
    public Protocol Covering(Schema schema) =>
        ReaderFeatures.Contains(TimestampNtz) || !schema.FieldsList.Any(NeedsTimestampNtz)
            ? this
            : new Protocol(
                ReaderWithFeatures,
                Writer,
                [.. ReaderFeatures, TimestampNtz],
                [.. WriterFeatures, TimestampNtz]
            );

    /// <summary>Why this release must not change the table, or null if it may.</summary>
    public UnsupportedTableException? WriteRefusal(TableMetadata metadata) =>
        (UnknownWriterFeature ?? metadata.UnsupportedRule) is { } feature ? Lacking(feature, "change") : null;

    /// <summary>The error for a feature that this release lacks. The verb is "read" or "change".</summary>
    public static UnsupportedTableException Lacking(string feature, string verb) =>
        new(
            $"The table uses the Delta feature '{feature}', so this release cannot {verb} it. "
                + "Use the engine that switched the feature on, or drop the feature there."
        );

    private static bool NeedsTimestampNtz(Field field) =>
        field.DataType is TimestampType { IsTimeZoneAware: false }
        || (field.DataType is NestedType nested && nested.Fields.Any(NeedsTimestampNtz));
}
