namespace Orleans.Partitions.Client.Protocol;

/// <summary>The catalog for callers outside the process.</summary>
[GrainInterfaceType("partitions.catalog"), Alias("partitions.catalog")]
internal interface ICatalogGrain : IGrainWithIntegerKey, ICatalog
{
    [Alias("partitioners")]
    Task<PartitionerInfo[]> PartitionersAsync();

    [Alias("partition")]
    Task<int[]> PartitionAsync(string partitioner, PackedBatch keys);
}
