using System.Globalization;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Arrow.Schemas;

/// <summary>
/// How a table stores one column or field, where that is not simply under its name in each file. It rides in the Arrow
/// metadata of the table's schema, so it reaches every scan and every writer that the schema reaches.
/// </summary>
internal readonly record struct ColumnStorage
{
    private const string Prefix = "orleans.partitions.storage.";
    private const string PhysicalNameKey = Prefix + "name";
    private const string IdKey = Prefix + "id";
    private const string ByIdKey = Prefix + "byId";
    private const string PartitionKey = Prefix + "partition";
    private const string VoidKey = Prefix + "void";
    private const string WidenedKey = Prefix + "widened";
    private const string HiddenKey = Prefix + "hidden";

    /// <summary>Under column mapping, its name in files, statistics and partition values.</summary>
    public string? PhysicalName { get; init; }

    /// <summary>Under column mapping, its Parquet field id.</summary>
    public int? Id { get; init; }

    /// <summary>Whether a file's field is found by <see cref="Id"/>, whatever its name there.</summary>
    public bool IsFoundById { get; init; }

    /// <summary>Its place among Delta's partition columns, from 0. Their values are in the log, not in files.</summary>
    public int? PartitionLevel { get; init; }

    /// <summary>Whether it has Delta's type <c>void</c>. No file holds it, and it reads as null text.</summary>
    public bool IsVoid { get; init; }

    /// <summary>Whether older files may hold it in a narrower type.</summary>
    public bool IsWidened { get; init; }

    /// <summary>What it holds, if it is no column of the table but moves with the table's rows.</summary>
    public HiddenColumn? Hidden { get; init; }

    public static ColumnStorage Of(Field field) => field.HasMetadata ? Of(field.Metadata) : default;

    public static ColumnStorage Of(IReadOnlyDictionary<string, string> metadata) =>
        new()
        {
            PhysicalName = metadata.GetValueOrDefault(PhysicalNameKey),
            Id = Number(metadata, IdKey),
            IsFoundById = metadata.ContainsKey(ByIdKey),
            PartitionLevel = Number(metadata, PartitionKey),
            IsVoid = metadata.ContainsKey(VoidKey),
            IsWidened = metadata.ContainsKey(WidenedKey),
            Hidden = metadata.TryGetValue(HiddenKey, out var hidden) ? Enum.Parse<HiddenColumn>(hidden) : null,
        };

    /// <summary>The Arrow metadata that <see cref="Of(Field)"/> reads. It is empty for the default.</summary>
    public Dictionary<string, string> ToMetadata()
    {
        var metadata = new Dictionary<string, string>();
        Put(PhysicalNameKey, PhysicalName);
        Put(IdKey, Id?.ToString(CultureInfo.InvariantCulture));
        Put(ByIdKey, IsFoundById ? "" : null);
        Put(PartitionKey, PartitionLevel?.ToString(CultureInfo.InvariantCulture));
        Put(VoidKey, IsVoid ? "" : null);
        Put(WidenedKey, IsWidened ? "" : null);
        Put(HiddenKey, Hidden?.ToString());
        return metadata;

        void Put(string key, string? value)
        {
            if (value is not null)
            {
                metadata[key] = value;
            }
        }
    }

    private static int? Number(IReadOnlyDictionary<string, string> metadata, string key) =>
        metadata.TryGetValue(key, out var text) ? int.Parse(text, CultureInfo.InvariantCulture) : null;
}
