using System.Collections.ObjectModel;
using System.Globalization;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Delta's <c>metaData</c> action. Change it with <c>with</c>, so that what other writers put there is kept.
/// </summary>
/// <param name="Id">A GUID that the table keeps for life.</param>
/// <param name="Schema">Its columns, each of which knows how it is stored.</param>
/// <param name="Codec">How new files are compressed.</param>
/// <param name="Created">When it was created, in milliseconds since 1970.</param>
internal sealed record TableMetadata(string Id, Schema Schema, Codec Codec, long Created)
{
    public const string FormatKey = "orleans.partitions.format";
    private const string MappingKey = "delta.columnMapping.mode";
    private const string LastColumnIdKey = "delta.columnMapping.maxColumnId";
    private const string OurPrefix = "orleans.partitions.";
    private const string KeepVersionsKey = "orleans.partitions.keepVersions";
    private const string CodecKey = "orleans.partitions.compression";
    private const string EncodingsKey = "orleans.partitions.encodings";
    private const string UpkeepKey = "orleans.partitions.upkeep";
    private const string ExpireKey = "orleans.partitions.expire";

    /// <summary>
    /// The format version that the properties state. <see cref="Snapshot.Format"/> is the one in force.
    /// </summary>
    public int Format { get; init; } = 1;

    public string? Name { get; init; }

    public string? Description { get; init; }

    /// <summary>The options of Delta's <c>format</c>. They mean nothing here.</summary>
    public TextMap FormatOptions { get; init; } = TextMap.Empty;

    /// <summary>Whether new files use the plain and dictionary encodings only.</summary>
    public bool PlainEncodings
    {
        get => StoredConfiguration.GetValueOrDefault(EncodingsKey) == "plain";
        init => StoredConfiguration = PropertiesWith(EncodingsKey, value ? "plain" : null);
    }

    /// <summary>When the table is tidied. A value that cannot be understood counts as the default.</summary>
    public UpkeepPolicy Upkeep
    {
        get => UpkeepPolicy.TryParse(StoredConfiguration.GetValueOrDefault(UpkeepKey, "auto")) ?? UpkeepPolicy.Auto;
        init => StoredConfiguration = PropertiesWith(UpkeepKey, value == UpkeepPolicy.Auto ? null : value.ToString());
    }

    /// <summary>The rule by which old rows leave, as <c>COLUMN:AGE</c>. Null if they stay.</summary>
    public string? Expire
    {
        get => StoredConfiguration.GetValueOrDefault(ExpireKey);
        init => StoredConfiguration = PropertiesWith(ExpireKey, value);
    }

    /// <summary>Whether its properties state our format. Those of a table that another engine made do not.</summary>
    public bool HasOurProperties { get; init; } = true;

    /// <summary>
    /// Whether another engine made the table and we have adopted it. Our settings are then read and changed here as
    /// for any table, but are stored with the layout and not in <see cref="Configuration"/>.
    /// </summary>
    public bool IsAdopted { get; private init; }

    /// <summary>
    /// For how long the user has let us keep an adopted table's versions. Null if they have not said.
    /// </summary>
    public TimeSpan? AdoptedKeepVersions =>
        IsAdopted && StoredConfiguration.GetValueOrDefault(KeepVersionsKey) is { } text
            ? DeltaInterval.TryParse(text) ?? TimeSpan.MaxValue
            : null;

    /// <summary>Our settings, as properties.</summary>
    public IReadOnlyDictionary<string, string> Settings =>
        new Dictionary<string, string>(StoredConfiguration.Where(IsOurs)) { [CodecKey] = CodecText };

    /// <summary>Delta's partition columns in the order of their folders, by the names that users see.</summary>
    public IReadOnlyList<string> PartitionColumns =>
        [.. Schema.PartitionColumns().Select(column => Schema[column].Name)];

    public ColumnMappingMode Mapping =>
        Schema.HasColumnMapping() ? MappingOf(StoredConfiguration) : ColumnMappingMode.None;

    /// <summary>The highest id that column mapping has ever given, dropped columns included.</summary>
    public int LastColumnId =>
        Math.Max(
            int.TryParse(
                StoredConfiguration.GetValueOrDefault(LastColumnIdKey),
                CultureInfo.InvariantCulture,
                out var id
            )
                ? id
                : 0,
            Mapping == ColumnMappingMode.None ? 0 : ColumnMapping.HighestId(Schema)
        );

    /// <summary>The schema as the log spells it, with all that other writers have said of its columns.</summary>
    public string SchemaText => LoggedSchema.Text;

    /// <inheritdoc cref="DeltaSchema.Fields"/>
    public IReadOnlyList<DeltaField> Fields => LoggedSchema.Fields;

    /// <summary>The table's properties: ours, and any that another writer set.</summary>
    public IReadOnlyDictionary<string, string> Configuration =>
        HasOurProperties
            ? new Dictionary<string, string>(StoredConfiguration)
            {
                [FormatKey] = Format.ToString(CultureInfo.InvariantCulture),
                [CodecKey] = CodecText,
            }
            : OthersProperties;

    private IReadOnlyDictionary<string, string> OthersProperties =>
        IsAdopted ? StoredConfiguration.Where(property => !IsOurs(property)).ToDictionary() : StoredConfiguration;

    private string CodecText =>
        Codec switch
        {
            Codec.Zstd => "zstd",
            Codec.None => "none",
            _ => "snappy",
        };

    private DeltaSchema LoggedSchema => Stored?.With(Schema) ?? DeltaSchema.Of(Schema);

    private DeltaSchema? Stored { get; init; }

    private IReadOnlyDictionary<string, string> StoredConfiguration { get; init; } =
        ReadOnlyDictionary<string, string>.Empty;

    /// <summary>The metadata that a log states, unless the table is of a kind that this release cannot read.</summary>
    public static TableMetadata Read(
        string id,
        string schemaText,
        IReadOnlyDictionary<string, string> configuration,
        IReadOnlyList<string> partitionColumns,
        long created
    )
    {
        var format = FormatOf(configuration);
        var schema = DeltaSchema.Parse(schemaText, MappingOf(configuration), partitionColumns);
        return new TableMetadata(id, schema.Columns, CodecOf(configuration), created)
        {
            // The first release cannot read another engine's table, and format 2 is what makes its clients refuse.
            Format = format ?? 2,
            HasOurProperties = format is not null,
            Stored = schema,
            StoredConfiguration = configuration,
        };
    }

    /// <summary>This metadata with other columns, and with the properties that their mapping needs.</summary>
    public TableMetadata WithColumns(Schema columns)
    {
        var changed = this with { Schema = columns, Stored = LoggedSchema.With(columns) };
        if (!columns.HasColumnMapping())
        {
            return changed;
        }

        var lastId = Math.Max(LastColumnId, ColumnMapping.HighestId(columns));
        return changed
            .WithProperty(MappingKey, Mapping == ColumnMappingMode.Id ? "id" : "name")
            .WithProperty(LastColumnIdKey, lastId.ToString(CultureInfo.InvariantCulture));
    }

    /// <summary>Another engine's metadata, adopted with those <see cref="Settings"/>.</summary>
    public TableMetadata AdoptedWith(IReadOnlyDictionary<string, string> settings) =>
        this with
        {
            IsAdopted = true,
            Codec = CodecOf(settings),
            StoredConfiguration = Configuration.Where(property => !IsOurs(property)).Concat(settings).ToDictionary(),
        };

    /// <summary>This metadata as the log has it, which is without an adopted table's settings.</summary>
    public TableMetadata AsLogged() =>
        IsAdopted ? this with { IsAdopted = false, StoredConfiguration = Configuration } : this;

    /// <summary>This metadata with a property set, or removed if the value is null.</summary>
    public TableMetadata WithProperty(string key, string? value) =>
        this with
        {
            StoredConfiguration = PropertiesWith(key, value),
        };

    /// <summary>
    /// This metadata with Delta's retention properties set to keep each version for that long, or for ever if it is
    /// <see cref="TimeSpan.MaxValue"/>. <see cref="RetentionPolicy"/> reads them. An adopted table's are its
    /// writer's, so it gets a setting of ours instead.
    /// </summary>
    public TableMetadata WithKeepVersions(TimeSpan keep) =>
        IsAdopted
            ? WithProperty(KeepVersionsKey, DeltaInterval.Format(keep))
            : WithProperty("delta.deletedFileRetentionDuration", DeltaInterval.Format(keep))
                .WithProperty("delta.logRetentionDuration", DeltaInterval.Format(keep))
                .WithProperty("delta.enableExpiredLogCleanup", null);

    private static bool IsOurs(KeyValuePair<string, string> property) =>
        property.Key.StartsWith(OurPrefix, StringComparison.Ordinal);

    private static Codec CodecOf(IReadOnlyDictionary<string, string> properties) =>
        properties.GetValueOrDefault(CodecKey) switch
        {
            "zstd" => Codec.Zstd,
            "none" => Codec.None,
            _ => Codec.Snappy,
        };

    private static int? FormatOf(IReadOnlyDictionary<string, string> configuration)
    {
        if (!configuration.TryGetValue(FormatKey, out var format))
        {
            return null;
        }

        return
            int.TryParse(format, CultureInfo.InvariantCulture, out var number)
            && number is >= 1 and <= TableFormat.Newest
            ? number
            : throw TableFormat.TooNew(format, TableFormat.Newest);
    }

    private static ColumnMappingMode MappingOf(IReadOnlyDictionary<string, string> configuration) =>
        configuration.GetValueOrDefault(MappingKey, "none").ToLowerInvariant() switch
        {
            "none" => ColumnMappingMode.None,
            "name" => ColumnMappingMode.Name,
            "id" => ColumnMappingMode.Id,
            var other => throw Protocol.Lacking($"column mapping by {other}", "read"),
        };

    private Dictionary<string, string> PropertiesWith(string key, string? value)
    {
        var properties = new Dictionary<string, string>(StoredConfiguration);
        if (value is null)
        {
            properties.Remove(key);
        }
        else
        {
            properties[key] = value;
        }

        return properties;
    }
}
