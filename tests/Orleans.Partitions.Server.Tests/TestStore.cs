using Orleans.Partitions.Server.Catalog;
using Orleans.Partitions.Storage.Objects;

namespace Orleans.Partitions.Server.Tests;

/// <summary>
/// An embedded store on a temporary folder. A test class shares one as its fixture, and each test takes a new table.
/// </summary>
public sealed class TestStore : IAsyncDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Action<EmbeddedOptions> _configure;
    private readonly Func<IObjectStore, IObjectStore> _wrap;
    private int _tables;

    public TestStore()
        : this(_ => { }) { }

    internal TestStore(Action<EmbeddedOptions> configure, Func<IObjectStore, IObjectStore> wrap = null)
    {
        _configure = configure;
        _wrap = wrap ?? (store => store);
        Store = Open();
    }

    public EmbeddedStore Store { get; private set; }

    public string Root => _folder.Path;

    /// <summary>A copy of the table that the first release wrote.</summary>
    public IPartitionTable CopyOfFormat1(string name)
    {
        _folder.CopyIn(Repository.Path("tests/fixtures/format-1"), name);
        return Store.GetTable(name);
    }

    public IPartitionTable NewTable() => Store.GetTable($"t{Interlocked.Increment(ref _tables)}");

    public async Task<IPartitionTable> LoadAsync(RowSource rows, LayoutOptions layout)
    {
        var table = NewTable();
        await table.LoadAsync(rows, new LoadOptions { Table = new TableOptions { Layout = layout } });
        return table;
    }

    public string FolderOf(IPartitionTable table) => _folder[table.Name];

    /// <summary>The table's live files, or some of them, as something for DuckDB to select from.</summary>
    public string Sql(IPartitionTable table, IEnumerable<string> files) =>
        Duck.Files(files.Select(file => Path.Combine(FolderOf(table), file)));

    public async Task<string> SqlAsync(IPartitionTable table) => Sql(FolderOf(table), await table.DescribeAsync());

    public static string Sql(string folder, TableDescription table) =>
        Duck.Files(
            table
                .Partitions.SelectMany(partition => partition.Files)
                .Concat(table.PendingFiles)
                .Select(file => Path.Combine(folder, file))
        );

    /// <summary>Closes the store and opens it again. Earlier table handles are then of no use.</summary>
    public async Task RestartAsync(Action meanwhile = null)
    {
        await Store.DisposeAsync();
        meanwhile?.Invoke();
        Store = Open();
    }

    public async ValueTask DisposeAsync()
    {
        await Store.DisposeAsync();
        _folder.Dispose();
    }

    private EmbeddedStore Open()
    {
        var options = new EmbeddedOptions();
        _configure(options);
        var stores = TableStores.Under(new FolderStore(Root));
        return new EmbeddedStore(stores with { Open = name => _wrap(stores.Open(name)) }, options);
    }
}
