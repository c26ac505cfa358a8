namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>Gives a table another record of the input files that it has taken, in the commit of a change.</summary>
/// <param name="From">The id of the record that the table must still have, or else the change is stale.</param>
/// <param name="To">The id of the new record, which has been stored.</param>
[GenerateSerializer, Immutable, Alias("partitions.input-record-move")]
internal sealed record InputRecordMove(long From, long To);
