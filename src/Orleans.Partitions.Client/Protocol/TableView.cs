using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Client.Protocol;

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

    /// <summary>
    /// The layout as text. Like <see cref="Files"/>, it is computed only when the view is sent to another process.
    /// </summary>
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
