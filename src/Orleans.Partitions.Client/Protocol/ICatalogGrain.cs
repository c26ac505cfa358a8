namespace Orleans.Partitions.Client.Protocol;

/// <summary>The catalog for callers outside the process.</summary>
[Alias("partitions.catalog")]
[GrainInterfaceType("Orleans.Partitions.Contracts.ICatalogGrain")]
internal interface ICatalogGrain : IGrainWithIntegerKey, ICatalog
{
    [Alias("partitioners")]
    Task<PartitionerInfo[]> PartitionersAsync();

    [Alias("partition")]
    Task<int[]> PartitionAsync(string partitioner, Sample keys);
}
