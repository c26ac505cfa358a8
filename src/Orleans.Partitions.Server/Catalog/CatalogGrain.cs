using Orleans.Concurrency;
using Orleans.Partitions.Client.Protocol;

namespace Orleans.Partitions.Server.Catalog;

[GrainType("partitions.catalog"), StatelessWorker, Reentrant]
internal sealed class CatalogGrain(TableCatalog catalog, StoreOptions options) : Grain, ICatalogGrain
{
    public Task<IReadOnlyList<string>> ListAsync(CancellationToken cancellationToken) =>
        catalog.ListAsync(cancellationToken);

    public Task<TableHead?> FindAsync(string table, CancellationToken cancellationToken) =>
        catalog.FindAsync(table, cancellationToken);

    public Task<TableView> ViewAsync(string table, long? version, CancellationToken cancellationToken) =>
        catalog.ViewAsync(table, version, cancellationToken);

    public Task<long> SequenceAsync(string table, string writer, long sending, CancellationToken cancellationToken) =>
        catalog.SequenceAsync(table, writer, sending, cancellationToken);

    public Task<IReadOnlyList<CommitSummary>> HistoryAsync(
        string table,
        int limit,
        CancellationToken cancellationToken
    ) => catalog.HistoryAsync(table, limit, cancellationToken);

    public Task ClaimAsync(string table, CancellationToken cancellationToken) =>
        catalog.ClaimAsync(table, cancellationToken);

    public Task<long> MeasureAsync(Sample sample, Codec codec, CancellationToken cancellationToken) =>
        catalog.MeasureAsync(sample, codec, cancellationToken);

    public async Task<TableDescription> DescribeAsync(string table, CancellationToken cancellationToken)
    {
        var state = await catalog.StateAsync(table, version: null, cancellationToken);
        var description = await Task.Run(() => Descriptions.Of(state, catalog.Open(table).Store), cancellationToken);
        var homes = await GrainFactory
            .Statistics(state.Key)
            .HomesAsync(new([.. description.Partitions.Select(partition => partition.Id)]));
        return description with
        {
            Partitions = description
                .Partitions.Zip(homes, (partition, home) => partition with { Silo = home })
                .ToArray(),
        };
    }

    public Task<PartitionerInfo[]> PartitionersAsync() =>
        Task.FromResult<PartitionerInfo[]>([
            .. options.Partitioners.All.Select(named => new PartitionerInfo(
                named.Key,
                [.. named.Value.Columns],
                named.Value.Count,
                named.Value.Identity
            )),
        ]);

    public Task<int[]> PartitionAsync(string partitioner, Sample keys) =>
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
                // The client may not know the exception's type.
                throw new InvalidInputException(error.Message);
            }
        });
}
