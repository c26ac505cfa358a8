using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Client.Protocol.Queries;
using Orleans.Partitions.Client.Queries.Operators;
using Orleans.Partitions.Server.Queries;

namespace Orleans.Partitions.Server.Partitions;

// This part starts a query's task where the partition is. A task names its files, so it needs nothing of the grain's state.
internal sealed partial class PartitionGrain : IQueriedPartition
{
    public Task<TaskHost> StartQueryAsync(TaskId task, Operator root) =>
        Task.FromResult(ServiceProvider.GetRequiredService<QueryHost>().Start(task, root));
}
