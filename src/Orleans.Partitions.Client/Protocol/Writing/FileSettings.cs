namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>How a partition cuts and tags an attempt's files.</summary>
/// <param name="RowsPerFile">The rows after which the next file starts, if there is a limit.</param>
/// <param name="Extents">The scheme, if it records the extent of each file's rows, and otherwise null.</param>
/// <param name="SortedBy">The order of each file's rows, as a file records it. Null keeps them as they arrive.</param>
[GenerateSerializer, Immutable, Alias("partitions.file-rule")]
internal sealed record FileSettings(long? RowsPerFile, RoutePlan? Extents, string? SortedBy = null);
