using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>The only writer of a table's log.</summary>
[GrainInterfaceType("partitions.table"), Alias("partitions.table")]
internal interface ITableGrain : IGrainWithStringKey
{
    [Alias("commit")]
    Task<ChangeResult> CommitAsync(Change change);
}
