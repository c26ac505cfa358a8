using Orleans.Partitions.Client.Protocol.Jobs;

namespace Orleans.Partitions.Client.Protocol;

/// <summary>Runs one long operation on a table. If it dies with its silo, the next poll starts it again.</summary>
[GrainInterfaceType("partitions.job"), Alias("partitions.job")]
internal interface IJobGrain : IGrainWithGuidKey
{
    [Alias("poll")]
    Task<JobStatus> PollAsync(Job job);

    [Alias("cancel")]
    Task CancelAsync();
}
