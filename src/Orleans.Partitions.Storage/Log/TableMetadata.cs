using System.Collections.ObjectModel;
using System.Globalization;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;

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
    public const int FormatVersion = 1;
    public const string FormatKey = "orleans.partitions.format";
    private const string CodecKey = "orleans.partitions.compression";
    private const string EncodingsKey = "orleans.partitions.encodings";

    public string? Name { get; init; }

    public string? Description { get; init; }

    /// <summary>Whether new files use the plain and dictionary encodings only.</summary>
    public bool PlainEncodings
    {
        get => StoredConfiguration.GetValueOrDefault(EncodingsKey) == "plain";
        init
        {
            var configuration = new Dictionary<string, string>(StoredConfiguration) { [EncodingsKey] = "plain" };
            if (!value)
            {
                configuration.Remove(EncodingsKey);
            }

            StoredConfiguration = configuration;
        }
    }

    /// <summary>The schema as the log spells it, with any comments that another writer added.</summary>
    public string SchemaText =>
        Stored is { } stored && ReferenceEquals(stored.Schema, Schema) ? stored.Text : Schema.ToJson();

    /// <summary>The table's properties: ours, and any that another writer set.</summary>
    public IReadOnlyDictionary<string, string> Configuration =>
        new Dictionary<string, string>(StoredConfiguration)
        {
            [FormatKey] = FormatVersion.ToString(CultureInfo.InvariantCulture),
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

        if (format != FormatVersion.ToString(CultureInfo.InvariantCulture))
        {
            throw new UnsupportedTableException(
                $"The table has format version {format}, and this release knows version {FormatVersion}. "
                    + "Upgrade Orleans.Partitions to use it."
            );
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
            Stored = new(schema, schemaText),
            StoredConfiguration = configuration,
        };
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
