namespace Orleans.Partitions.Client.Protocol.Jobs;

/// <summary>A long operation on a table. Running one twice does no harm.</summary>
[GenerateSerializer, Immutable, Alias("partitions.job-base")]
internal abstract record Job;
