using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Client.Tables;
using Orleans.Partitions.Server.Partitions;
using Orleans.TestingHost;

namespace Orleans.Partitions.Server.Tests.Silos;

/// <summary>Several silos on one folder, and a client of theirs. Messages between them are serialised.</summary>
internal sealed class TestCluster : IAsyncDisposable
{
    private readonly TempFolder _folder = new();

    public InProcessTestCluster Cluster { get; private set; }

    public IPartitionStore Store => Cluster.Client.ServiceProvider.GetRequiredService<IPartitionStore>();

    public static async Task<TestCluster> StartAsync(short silos, Action<ISiloBuilder> configure = null)
    {
        var started = new TestCluster();
        var builder = new InProcessTestClusterBuilder(silos);
        builder.Options.ConfigureFileLogging = false;
        builder.ConfigureClient(client => client.AddPartitions());
        builder.ConfigureSilo((_, silo) => silo.AddPartitions(started.ConfigureStore));
        builder.ConfigureSilo((_, silo) => configure?.Invoke(silo));
        started.Cluster = builder.Build();
        await started.Cluster.DeployAsync();
        return started;
    }

    public async Task<IPartitionTable> LoadAsync(string name, RowSource rows, LayoutOptions layout)
    {
        var table = Store.GetTable(name);
        await table.LoadAsync(rows, new LoadOptions { Table = new TableOptions { Layout = layout } });
        return table;
    }

    public async Task<IMaintainedPartition> GrainAsync(IPartitionTable table, string partition) =>
        Cluster.Client.Maintained(
            (await ((PartitionTable)table).ViewAsync(version: null, default)).Head.Key,
            partition
        );

    public async Task<GrainLocation> WhereIsAsync(IPartitionTable table, string partition) =>
        await (await GrainAsync(table, partition)).LocateAsync();

    public async Task AssertHoldsAsync(IPartitionTable table, long count) =>
        Ids.AssertAre(count, TestStore.Sql(_folder[table.Name], await table.DescribeAsync()));

    public async ValueTask DisposeAsync()
    {
        await Cluster.DisposeAsync();
        _folder.Dispose();
    }

    private void ConfigureStore(SiloStoreOptions options)
    {
        options.Folder = _folder.Path;
        options.MemoryBytes = 64 << 20;
        options.QuietAfter = TimeSpan.FromSeconds(1);
    }
}
