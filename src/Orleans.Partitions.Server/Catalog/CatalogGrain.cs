using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>Lets clients reach the <see cref="TableCatalog"/> and the custom partitioners of a silo.</summary>
[GrainType("partitions.catalog"), StatelessWorker, Reentrant]
internal sealed class CatalogGrain(TableCatalog catalog, StoreOptions options) : Grain, ICatalogGrain
{
    public Task<IReadOnlyList<string>> ListAsync(CancellationToken cancellationToken) =>
        catalog.ListAsync(cancellationToken);

    public Task<TableHead?> FindAsync(string table, int knownFormat, CancellationToken cancellationToken) =>
        catalog.FindAsync(table, knownFormat, cancellationToken);

    public Task<TableView> ViewAsync(
        string table,
        long? version,
        int knownFormat,
        CancellationToken cancellationToken
    ) => catalog.ViewAsync(table, version, knownFormat, cancellationToken);

    public Task<long> SequenceAsync(string table, string writer, long sending, CancellationToken cancellationToken) =>
        catalog.SequenceAsync(table, writer, sending, cancellationToken);

    public Task<IReadOnlyList<CommitSummary>> HistoryAsync(
        string table,
        int limit,
        CancellationToken cancellationToken
    ) => catalog.HistoryAsync(table, limit, cancellationToken);

    public Task<long> VersionAtAsync(string table, DateTimeOffset time, CancellationToken cancellationToken) =>
        Task.Run(() => catalog.VersionAtAsync(table, time, cancellationToken), cancellationToken);

    public Task<long> InputRecordAsync(string table, CancellationToken cancellationToken) =>
        catalog.InputRecordAsync(table, cancellationToken);

    public Task<bool[]> FindInputsAsync(
        string table,
        long record,
        UInt128[] marks,
        CancellationToken cancellationToken
    ) => Task.Run(() => catalog.FindInputsAsync(table, record, marks, cancellationToken), cancellationToken);

    public Task ClaimAsync(string table, CancellationToken cancellationToken) =>
        catalog.ClaimAsync(table, cancellationToken);

    public Task<long> MeasureAsync(PackedBatch sample, Codec codec, CancellationToken cancellationToken) =>
        catalog.MeasureAsync(sample, codec, cancellationToken);

    public async Task<TableDescription> DescribeAsync(
        string table,
        int knownFormat,
        bool withUsage,
        CancellationToken cancellationToken
    )
    {
        var state = await catalog.StateAsync(table, version: null, cancellationToken);
        var description = await Task.Run(() => catalog.DescribeAsync(state, knownFormat, withUsage), cancellationToken);
        string[] ids = [.. description.Partitions.Select(partition => partition.Id)];
        var homes = await GrainFactory.Statistics(state.Key).HomesAsync(new(ids));
        var placed = description.Partitions.Zip(homes, (partition, home) => partition with { Silo = home });
        return description with { Partitions = placed.ToArray() };
    }

    public Task<PartitionerInfo[]> PartitionersAsync() =>
        Task.FromResult(options.Partitioners.All.Select(named => InfoOf(named.Key, named.Value)).ToArray());

    public Task<int[]> PartitionAsync(string partitioner, PackedBatch keys) =>
        Task.Run(() =>
        {
            var partitions = new int[keys.Rows.Rows];
            var rule = options.Partitioners.Require(partitioner);
            try
            {
                rule.Partition(keys.ToBatch(), partitions);
                return partitions;
            }
            catch (Exception error)
            {
                // Only the message is sent, because the client may not have the plugin's exception type.
                throw new InvalidInputException(error.Message);
            }
        });

    private static PartitionerInfo InfoOf(string name, IPartitioner partitioner) =>
        new(name, [.. partitioner.Columns], partitioner.Count, partitioner.Identity);
}
