using Orleans.Concurrency;
using Orleans.Partitions.Client.Queries.Operators;

namespace Orleans.Partitions.Client.Protocol.Queries;

/// <summary>A partition grain as a query sees it.</summary>
[Alias("partitions.queried-partition")]
[GrainInterfaceType("Orleans.Partitions.Queries.Running.IQueriedPartition")]
internal interface IQueriedPartition : IGrainWithStringKey
{
    /// <summary>Starts a query's task on this grain's silo, and returns at once.</summary>
    [Alias("start-query"), AlwaysInterleave]
    Task<TaskHost> StartQueryAsync(TaskId task, Operator root);
}
