using Apache.Arrow;
using Orleans.Partitions.Files;
using Orleans.Partitions.Kernels;
using Orleans.Partitions.Layouts;
using Orleans.Partitions.Packing;
using Orleans.Partitions.Planning;

namespace Orleans.Partitions.Contracts;

/// <summary>One life of a table. Its grains are keyed by the id too, so those of a dropped table stay dead.</summary>
[GenerateSerializer, Immutable, Alias("partitions.table-key")]
internal sealed record TableKey(string Name, string Id)
{
    public string GrainKey(string part = "") => $"{Name}|{Id}|{part}";

    // The name is taken last, because it alone may hold a bar.
    public static (TableKey Table, string Part) Parse(string grainKey)
    {
        var second = grainKey.LastIndexOf('|');
        var first = grainKey.LastIndexOf('|', second - 1);
        return (new TableKey(grainKey[..first], grainKey[(first + 1)..second]), grainKey[(second + 1)..]);
    }
}

/// <summary>What an append needs to know of a table.</summary>
[GenerateSerializer, Immutable, Alias("partitions.table-head")]
internal sealed record TableHead(TableKey Key, long Version, Schema Schema, Codec Codec)
{
    /// <summary>Why this release can only read the table, if that is so.</summary>
    [Id(0)]
    public string? Refusal { get; init; }

    /// <summary>The commit would be refused too, but by then the table would hold files of the attempt.</summary>
    public TableHead RequireWritable() => Refusal is null ? this : throw new UnsupportedTableException(Refusal);
}

/// <summary>A table at one version, with its layout and every live file.</summary>
[GenerateSerializer, Immutable, Alias("partitions.table-view")]
internal sealed class TableView(TableHead head, string location, Manifest manifest)
{
    [NonSerialized]
    private Manifest? _manifest = manifest;

    [NonSerialized]
    private IReadOnlyDictionary<string, string>? _domains;

    [NonSerialized]
    private DataFile[]? _files;

    [Id(0)]
    public TableHead Head { get; init; } = head;

    /// <summary>The absolute path or URL of the table's folder.</summary>
    [Id(1)]
    public string Location { get; init; } = location;

    /// <summary>The layout as text. Like <see cref="Files"/>, it is made only for the wire.</summary>
    [Id(2)]
    public IReadOnlyDictionary<string, string> Domains
    {
        get => _domains ??= NewLayout.DomainsOf(Manifest.Layout);
        set => _domains = value;
    }

    [Id(3)]
    public DataFile[] Files
    {
        get => _files ??= [.. Manifest.Files];
        set => _files = value;
    }

    public Manifest Manifest => _manifest ??= Manifest.Create(Layout.Read(Domains, Head.Schema), Files);
}

/// <summary>A batch on its way to a silo, with its schema.</summary>
[GenerateSerializer, Immutable, Alias("partitions.sample")]
internal sealed record Sample(Schema Schema, PackedRows Rows)
{
    public static Sample Of(RecordBatch batch) => new(Arrays.PlainSchema(batch.Schema), PackedRows.Of(batch));

    public RecordBatch ToBatch() => Rows.ToBatch(Schema);
}

/// <summary>What a client may know of a partitioner that is registered on the silos.</summary>
[GenerateSerializer, Immutable, Alias("partitions.partitioner-info")]
internal sealed record PartitionerInfo(string Name, string[] Columns, int Count, string Identity);
