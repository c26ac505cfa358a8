namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>What a load of new files adds to its table's record of the files that it has taken.</summary>
/// <param name="Claims">A mark for each file that the load has read. The record must hold none of them yet.</param>
/// <param name="Marks">The other marks.</param>
/// <param name="StartsAnew">Whether the record is to hold nothing else.</param>
[GenerateSerializer, Immutable, Alias("partitions.taken-inputs")]
internal sealed record TakenInputs(UInt128[] Claims, UInt128[] Marks, bool StartsAnew)
{
    /// <summary>The stored record that has these marks. The table grain fills it in, in place of the marks.</summary>
    [Id(0)]
    public InputRecordMove? Move { get; init; }
}
