using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Partitions;

/// <summary>What a partition has received for one attempt so far, and the files that it wrote from that.</summary>
[GenerateSerializer, Immutable, Alias("partitions.written")]
internal sealed record WrittenFiles(DeliveryTotals Received, DataFile[] Files);
