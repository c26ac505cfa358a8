using Orleans.Concurrency;
using Orleans.Partitions.Queries.Operators;
using Orleans.Partitions.Queries.Running;

namespace Orleans.Partitions.Contracts;

internal partial interface IPartitionGrain
{
    /// <summary>Starts a query's task on this grain's silo, and returns at once.</summary>
    [Alias("start-query"), AlwaysInterleave]
    Task<TaskHost> StartQueryAsync(TaskId task, Operator root);
}
