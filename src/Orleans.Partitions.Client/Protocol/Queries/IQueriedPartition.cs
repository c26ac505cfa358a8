using Orleans.Concurrency;
using Orleans.Partitions.Client.Queries.Operators;

namespace Orleans.Partitions.Client.Protocol.Queries;

/// <summary>A partition grain as a query sees it.</summary>
[GrainInterfaceType("partitions.queried-partition"), Alias("partitions.queried-partition")]
internal interface IQueriedPartition : IGrainWithStringKey
{
    /// <summary>Starts a query's task on this grain's silo, and returns at once.</summary>
    [Alias("start-query"), AlwaysInterleave]
    Task<TaskHost> StartQueryAsync(TaskId task, Operator root);
}
