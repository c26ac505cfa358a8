namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>The table grain's answer to a <see cref="Change"/>, with the table's version after it.</summary>
[GenerateSerializer, Immutable, Alias("partitions.change-result")]
internal readonly record struct ChangeResult(ChangeOutcome Outcome, long Version)
{
    /// <summary>The rows that the change took out of the table. A silo of the first release does not tell.</summary>
    [Id(0)]
    public long? RemovedRows { get; init; }

    /// <summary>The rows that came into the table with a change that may also remove some.</summary>
    [Id(1)]
    public long AddedRows { get; init; }
}
