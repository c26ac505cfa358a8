namespace Orleans.Partitions.Client.Protocol.Jobs;

[GenerateSerializer, Immutable, Alias("partitions.repartition-job")]
internal sealed record RepartitionJob(TableKey Table, LayoutOptions Options) : Job;
