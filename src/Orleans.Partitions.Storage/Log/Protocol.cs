using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Storage.Log.Features;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Delta's <c>protocol</c> action: what a reader and a writer of the table must understand. <see cref="DeltaFeatures"/>
/// says what each feature allows.
/// </summary>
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

    private const int ReaderWithColumnMapping = 2;

    /// <summary>The protocol of a new table of format 1, unless its columns need more.</summary>
    public static readonly Protocol Least = new(1, WriterWithFeatures, [], [DeltaFeatures.Domains]);

    /// <summary>Why this release cannot read the table, or null if it can.</summary>
    public UnsupportedTableException? ReadRefusal
    {
        get
        {
            if (Reader is < 1 or > ReaderWithFeatures)
            {
                return Lacking($"reader version {Reader}", "read");
            }

            var unreadable = NeededByReaders.FirstOrDefault(name =>
                DeltaFeatures.Find(name) is not { Allows: >= TableUse.Read }
            );
            return unreadable is null ? null : Lacking(unreadable, "read");
        }
    }

    /// <summary>The features that readers must understand, whether listed or implied by the version.</summary>
    private IEnumerable<string> NeededByReaders =>
        Reader == ReaderWithColumnMapping ? ReaderFeatures.Union([DeltaFeatures.ColumnMapping]) : ReaderFeatures;

    /// <summary>The features that writers must understand, whether listed or implied by the version.</summary>
    private IEnumerable<string> NeededByWriters =>
        Writer >= WriterWithFeatures
            ? WriterFeatures
            : DeltaFeatures.All.Where(feature => feature.LegacyWriter <= Writer).Select(feature => feature.Name);

    /// <summary>The error for a feature that this release lacks. The verb is "read", "change" or the like.</summary>
    public static UnsupportedTableException Lacking(string feature, string verb) =>
        new(
            $"The table uses the Delta feature '{feature}', so this release cannot {verb} it. "
                + "Use the engine that switched the feature on, or drop the feature there."
        );

    /// <summary>Whether the protocol lists the feature, or implies it by its version.</summary>
    public bool Supports(string feature) => NeededByWriters.Contains(feature);

    /// <summary>
    /// This protocol with one more feature, or the same object if it has that already. It stays a legacy protocol if
    /// some version implies the feature. Otherwise it lists all that its old versions implied, since any of those may
    /// have been used.
    /// </summary>
    public Protocol With(string name)
    {
        var feature = DeltaFeatures.Find(name) ?? throw new ArgumentException($"Unknown: {name}.", nameof(name));
        if (Supports(name) && (!feature.BindsReaders || NeededByReaders.Contains(name)))
        {
            return this;
        }

        var writer = Math.Max(Writer, feature.LegacyWriter);
        if (writer < WriterWithFeatures)
        {
            return new Protocol(feature.BindsReaders ? ReaderWithColumnMapping : Reader, writer, [], []);
        }

        string[] writerFeatures = [.. NeededByWriters.Union([name])];
        if (!feature.BindsReaders)
        {
            return new Protocol(Reader, writer, ReaderFeatures, writerFeatures);
        }

        var boundReaders = writerFeatures.Where(listed => DeltaFeatures.Find(listed) is { BindsReaders: true });
        return new Protocol(ReaderWithFeatures, writer, [.. NeededByReaders.Union(boundReaders)], writerFeatures);
    }

    /// <summary>This protocol, or a higher one if the columns need it.</summary>
    public Protocol Covering(Schema schema)
    {
        var mapped = schema.HasColumnMapping() ? With(DeltaFeatures.ColumnMapping) : this;
        return schema.HasTimestampNtz() ? mapped.With(DeltaFeatures.TimestampNtz) : mapped;
    }

    /// <summary>Why this release must not put the table to that use, or null if it may.</summary>
    public UnsupportedTableException? Refusal(TableMetadata metadata, TableUse use)
    {
        var refusal = ReadRefusal;
        if (refusal is not null || use <= TableUse.Read)
        {
            return refusal;
        }

        if (Writer is < 1 or > WriterWithFeatures)
        {
            return Lacking($"writer version {Writer}", "change");
        }

        // A rule that the metadata states is obeyed even if the protocol does not bind writers to it.
        var rules = DeltaFeatures.All.Where(feature => feature.Allows is TableUse.Compact or TableUse.Append);
        foreach (var name in NeededByWriters.Union(rules.Select(feature => feature.Name)))
        {
            var feature = DeltaFeatures.Find(name) ?? new DeltaFeature(name, TableUse.Read);
            if (feature.Allows < use && feature.IsActive(metadata))
            {
                return feature.Explanation is { } explanation
                    ? new UnsupportedTableException(explanation)
                    : Lacking(name, feature.Allows < TableUse.Compact ? "change" : "change the rows of");
            }
        }

        return null;
    }

    /// <summary>Why this release must write nothing at all to the table, or null if it may.</summary>
    public UnsupportedTableException? WriteRefusal(TableMetadata metadata) => Refusal(metadata, TableUse.Compact);
}
