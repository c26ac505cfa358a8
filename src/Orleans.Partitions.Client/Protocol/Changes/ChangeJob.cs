using Orleans.Partitions.Client.Protocol.Jobs;
using Orleans.Partitions.Client.Protocol.Writing;

namespace Orleans.Partitions.Client.Protocol.Changes;

/// <summary>
/// A job that changes a table's rows in one commit, and gives a <see cref="ChangeSummary"/>. Its writer and sequence go
/// into that commit, so a second run of the job finds the first one's result and changes nothing.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.change-job")]
internal abstract record ChangeJob : Job
{
    [Id(0)]
    public TableKey Table { get; init; } = default!;

    [Id(1)]
    public WriterSequence Writer { get; init; }

    /// <summary>
    /// A version from before the job was sent. A later commit with its writer and sequence is its own.
    /// </summary>
    [Id(2)]
    public long SentAfter { get; init; }
}
