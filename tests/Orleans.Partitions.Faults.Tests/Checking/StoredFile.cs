using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>A data file as the log added it, with the ids that it really holds.</summary>
internal sealed record StoredFile(string Path, Region Region, long[] Ids);
