using Orleans.Partitions.Server.Commits;

namespace Orleans.Partitions.Server.Upserts;

/// <summary>The change that some small upserts make together.</summary>
/// <param name="Change">The change, whose files have been written.</param>
/// <param name="Counts">The rows that it adds and removes for each of the upserts.</param>
internal sealed record SmallUpsertPlan(RowChange Change, (long Added, long Removed)[] Counts);
