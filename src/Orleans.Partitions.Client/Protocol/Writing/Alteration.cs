namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>Changes a table's settings, columns or format. Sending it again changes nothing.</summary>
/// <param name="Settings">The settings. Those that are null stay as they are.</param>
/// <param name="LeastFormat">The format that the table must have afterwards, unless it has a newer one.</param>
[GenerateSerializer, Immutable, Alias("partitions.alteration")]
internal sealed record Alteration(TableSettings Settings, int LeastFormat) : Change
{
    [Id(0)]
    public ColumnChange? Columns { get; init; }
}
