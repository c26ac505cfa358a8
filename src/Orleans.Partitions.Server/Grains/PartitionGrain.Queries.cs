using Microsoft.Extensions.DependencyInjection;
using Orleans.Partitions.Queries.Operators;
using Orleans.Partitions.Queries.Running;
using Orleans.Partitions.Server.Queries;

namespace Orleans.Partitions.Server.Grains;

// This part starts a query's task where the partition is. A task names its files, so it needs nothing of the grain's state.
internal sealed partial class PartitionGrain : IQueriedPartition
{
    public Task<TaskHost> StartQueryAsync(TaskId task, Operator root) =>
        Task.FromResult(ServiceProvider.GetRequiredService<QueryHost>().Start(task, root));
}
