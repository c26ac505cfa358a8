namespace Orleans.Partitions.Client.Protocol;

/// <summary>One life of a table. Its grains are keyed by the id too, so those of a dropped table stay dead.</summary>
[GenerateSerializer, Immutable, Alias("partitions.table-key")]
internal sealed record TableKey(string Name, string Id)
{
    public string GrainKey(string part = "") => $"{Name}|{Id}|{part}";

    // The name is taken last, because it alone may hold a bar.
    public static (TableKey Table, string Part) Parse(string grainKey)
    {
        var second = grainKey.LastIndexOf('|');
        var first = grainKey.LastIndexOf('|', second - 1);
        return (new TableKey(grainKey[..first], grainKey[(first + 1)..second]), grainKey[(second + 1)..]);
    }
}
