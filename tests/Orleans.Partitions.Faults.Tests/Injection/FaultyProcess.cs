using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>
/// An embedded store with one table, behind an injector. It does no maintenance on a small table until it is asked to.
/// </summary>
internal sealed class FaultyProcess : IAsyncDisposable
{
    public const string TableName = "table";

    private readonly EmbeddedStore _store;

    public FaultyProcess(TempFolder folder, TimeProvider time = null)
    {
        Injector = new Injector(_ => Faults);

        // The store has no root folder to list, as in the command, so opening it resumes no maintenance.
        TableStores stores = FaultyStore.Under(folder.Path, Injector) with { Root = null };
        _store = new EmbeddedStore(
            stores with
            {
                Open = _ => stores.Open(TableName),
            },
            new EmbeddedOptions { QuietAfter = TimeSpan.FromDays(365) },
            time
        );
        Table = _store.GetTable(Folder = folder[TableName]);
    }

    public TableFaults Faults { get; } = new();

    public Injector Injector { get; }

    public IPartitionTable Table { get; }

    public string Folder { get; }

    public Task<AppendResult> LoadAsync(RowSource rows, LayoutOptions layout) =>
        Table.LoadAsync(rows, new LoadOptions { Table = new TableOptions { Layout = layout } });

    public ValueTask DisposeAsync() => _store.DisposeAsync();
}
