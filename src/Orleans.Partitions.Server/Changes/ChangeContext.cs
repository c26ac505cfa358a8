using Orleans.Partitions.Server.Catalog;

namespace Orleans.Partitions.Server.Changes;

/// <summary>What a <see cref="ChangeTask"/> works with on its silo.</summary>
/// <param name="Log">The table's log and store.</param>
/// <param name="Table">The table, at the version that the change has pinned or a later one.</param>
/// <param name="Grains">The silo's grains.</param>
/// <param name="Options">The silo's settings.</param>
/// <param name="MemoryBytes">About how much the task may hold, apart from the rows that it sends to partitions.</param>
internal sealed record ChangeContext(
    TableLog Log,
    TableState Table,
    IGrainFactory Grains,
    StoreOptions Options,
    long MemoryBytes
);
