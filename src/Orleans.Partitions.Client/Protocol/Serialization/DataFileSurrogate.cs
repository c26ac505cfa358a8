using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Client.Protocol.Serialization;

[GenerateSerializer, Alias("partitions.data-file")]
internal readonly record struct DataFileSurrogate(
    string Path,
    Region Region,
    long Rows,
    long Bytes,
    string Order,
    string? Hash,
    string? Statistics,
    string? Extent,
    long Added,
    string? FooterHash,
    string? SortedBy = null,
    DeletionVectorSurrogate? Vector = null,
    Dictionary<string, string?>? PartitionValues = null,
    long? BaseRowId = null,
    long? DefaultRowCommitVersion = null,
    Dictionary<string, string?>? OtherTags = null
);
