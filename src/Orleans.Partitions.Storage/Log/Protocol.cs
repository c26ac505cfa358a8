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
    /// <summary>The versions from which features are listed by name.</summary>
    public const int ReaderWithFeatures = 3,
        WriterWithFeatures = 7;

    private const string Domains = "domainMetadata";
    private const string TimestampNtz = "timestampNtz";
    private const string VacuumCheck = "vacuumProtocolCheck";

    public static readonly Protocol Least = new(1, WriterWithFeatures, [], [Domains]);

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

    public Protocol RequireReadable() =>
        Reader switch
        {
            2 => throw Lacking("columnMapping", "read"),
            not (1 or ReaderWithFeatures) => throw Lacking($"reader version {Reader}", "read"),
            _ => ReaderFeatures.FirstOrDefault(feature => feature is not (TimestampNtz or VacuumCheck)) is { } unknown
                ? throw Lacking(unknown, "read")
                : this,
        };

    /// <summary>Why this release must not change the table, or null if it may.</summary>
    public UnsupportedTableException? WriteRefusal(TableMetadata metadata)
    {
        // appendOnly and invariants ask nothing of a writer until the metadata switches them on.
        var lacked =
            Writer != WriterWithFeatures || !WriterFeatures.Contains(Domains)
                ? $"writer version {Writer}"
                : WriterFeatures.FirstOrDefault(feature =>
                    feature is not (Domains or TimestampNtz or VacuumCheck or "appendOnly" or "invariants")
                );
        return (lacked ?? metadata.UnsupportedRule) is { } feature ? Lacking(feature, "change") : null;
    }

    public static UnsupportedTableException Lacking(string feature, string verb) =>
        new(
            $"The table uses the Delta feature '{feature}', so this release cannot {verb} it. Use the engine that switched the feature on, or drop the feature there."
        );

    private static bool NeedsTimestampNtz(Field field) =>
        field.DataType is TimestampType { IsTimeZoneAware: false }
        || (field.DataType is NestedType nested && nested.Fields.Any(NeedsTimestampNtz));
}
