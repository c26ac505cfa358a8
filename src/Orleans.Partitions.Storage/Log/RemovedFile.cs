using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Storage.Log;

/// <summary>The optional fields of a <c>remove</c> action. Checkpoints carry them for other engines.</summary>
/// <param name="IsExtended">Delta's <c>extendedFileMetadata</c>, which promises the next two.</param>
/// <param name="PartitionValues">The values of the table's partition columns.</param>
/// <param name="Bytes">The file's length.</param>
/// <param name="BaseRowId">Under row tracking, the id of its first row.</param>
/// <param name="DefaultRowCommitVersion">Under row tracking, the version that added it.</param>
internal sealed record RemovedFile(
    bool? IsExtended,
    TextMap PartitionValues,
    long? Bytes,
    long? BaseRowId,
    long? DefaultRowCommitVersion
);
