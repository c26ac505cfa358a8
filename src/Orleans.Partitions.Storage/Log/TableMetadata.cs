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
/// <param name="Schema">Its columns.</param>
/// <param name="Codec">How new files are compressed.</param>
/// <param name="Created">When it was created, in milliseconds since 1970.</param>
internal sealed record TableMetadata(string Id, Schema Schema, Codec Codec, long Created)
{
    public const string FormatKey = "orleans.partitions.format";
    private const string CodecKey = "orleans.partitions.compression";
    private const string EncodingsKey = "orleans.partitions.encodings";
    private const string UpkeepKey = "orleans.partitions.upkeep";
    private const string ExpireKey = "orleans.partitions.expire";

    /// <summary>The format version: 1 until the table uses something that the first release would misread.</summary>
    public int Format { get; init; } = 1;

    public string? Name { get; init; }

    public string? Description { get; init; }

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

    /// <summary>The schema as the log spells it, with any comments that another writer added.</summary>
    public string SchemaText =>
        Stored is { } stored && ReferenceEquals(stored.Schema, Schema) ? stored.Text : Schema.ToJson();

    /// <summary>The table's properties: ours, and any that another writer set.</summary>
    public IReadOnlyDictionary<string, string> Configuration =>
        new Dictionary<string, string>(StoredConfiguration)
        {
            [FormatKey] = Format.ToString(CultureInfo.InvariantCulture),
            [CodecKey] = Codec switch
            {
                Codec.Zstd => "zstd",
                Codec.None => "none",
                _ => "snappy",
            },
        };

    /// <summary>The name of a rule that another writer has put on the table, and that we would not enforce.</summary>
    public string? UnsupportedRule =>
        "true".Equals(StoredConfiguration.GetValueOrDefault("delta.appendOnly"), StringComparison.OrdinalIgnoreCase)
            ? "appendOnly"
            : Stored?.Rule;

    private StoredSchema? Stored { get; init; }

    private IReadOnlyDictionary<string, string> StoredConfiguration { get; init; } =
        ReadOnlyDictionary<string, string>.Empty;

    /// <summary>The metadata that a log states, unless the table is of a kind that this release cannot read.</summary>
    public static TableMetadata Read(
        string id,
        string schemaText,
        IReadOnlyDictionary<string, string> configuration,
        bool hasPartitionColumns,
        long created
    )
    {
        if (!configuration.TryGetValue(FormatKey, out var format) || hasPartitionColumns)
        {
            throw new UnsupportedTableException(
                "This is a Delta table that Orleans.Partitions did not make. "
                    + "Name a new or empty folder, or one of its tables."
            );
        }

        if (
            !int.TryParse(format, CultureInfo.InvariantCulture, out var number) || number is < 1 or > TableFormat.Newest
        )
        {
            throw TableFormat.TooNew(format, TableFormat.Newest);
        }

        var schema = SchemaJson.Parse(schemaText);
        var codec = configuration.GetValueOrDefault(CodecKey) switch
        {
            "zstd" => Codec.Zstd,
            "none" => Codec.None,
            _ => Codec.Snappy,
        };
        return new TableMetadata(id, schema, codec, created)
        {
            Format = number,
            Stored = new(schema, schemaText),
            StoredConfiguration = configuration,
        };
    }

    /// <summary>This metadata with a property set, or removed if the value is null.</summary>
    public TableMetadata WithProperty(string key, string? value) =>
        this with
        {
            StoredConfiguration = PropertiesWith(key, value),
        };

    /// <summary>
    /// This metadata with Delta's retention properties set to keep each version for that long, or for ever if it is
    /// <see cref="TimeSpan.MaxValue"/>. <see cref="RetentionPolicy"/> reads them.
    /// </summary>
    public TableMetadata WithKeepVersions(TimeSpan keep) =>
        WithProperty("delta.deletedFileRetentionDuration", DeltaInterval.Format(keep))
            .WithProperty("delta.logRetentionDuration", DeltaInterval.Format(keep))
            .WithProperty("delta.enableExpiredLogCleanup", null);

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

    /// <summary>A schema with the text that it was parsed from.</summary>
    private sealed record StoredSchema(Schema Schema, string Text)
    {
        // A search of the text is enough. The same characters in a column's name would have their quotes escaped.
        public string? Rule { get; } =
            Text.Contains("\"delta.invariants\":", StringComparison.Ordinal)
            || Text.Contains("\"nullable\":false", StringComparison.Ordinal)
                ? "invariants"
                : null;
    }
}
