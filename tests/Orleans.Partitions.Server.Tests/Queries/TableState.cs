using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Tests.Queries;

/// <summary>A version of a table that holds exactly the rows of a table in DuckDB.</summary>
internal sealed record TableState(string Name, IPartitionTable Table, long Version, Manifest Manifest)
{
    public bool HasPending => Manifest.PendingRows > 0;

    public override string ToString() => $"{Name} at version {Version}, with {Manifest.PendingRows} rows pending";
}
