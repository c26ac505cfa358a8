using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>The only writer of a table's log.</summary>
[Alias("partitions.table")]
[GrainInterfaceType("Orleans.Partitions.Contracts.ITableGrain")]
internal interface ITableGrain : IGrainWithStringKey
{
    [Alias("commit")]
    Task<ChangeResult> CommitAsync(Change change);
}
