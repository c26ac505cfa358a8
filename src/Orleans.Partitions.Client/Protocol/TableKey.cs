namespace Orleans.Partitions.Client.Protocol;

/// <summary>
/// A table's name and its unique id. A table that is dropped and created again gets a new id, and so new grains.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.table-key")]
internal sealed record TableKey(string Name, string Id)
{
    public string GrainKey(string part = "") => $"{Name}|{Id}|{part}";

    // The key is split from its end, because only the name may contain a '|'.
    public static (TableKey Table, string Part) Parse(string grainKey)
    {
        var second = grainKey.LastIndexOf('|');
        var first = grainKey.LastIndexOf('|', second - 1);
        return (new TableKey(grainKey[..first], grainKey[(first + 1)..second]), grainKey[(second + 1)..]);
    }
}
