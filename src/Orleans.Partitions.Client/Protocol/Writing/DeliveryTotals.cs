namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>
/// Totals of what was sent to a partition, or of what it received: rows, chunks, and the sum of the chunks' numbers. A
/// lost or doubled chunk makes the two differ.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.tally")]
internal readonly record struct DeliveryTotals(long Rows, long Chunks, long ChunkNumbers)
{
    public DeliveryTotals Add(int chunk, int rows) => new(Rows + rows, Chunks + 1, ChunkNumbers + chunk);

    public DeliveryTotals Add(DeliveryTotals other) =>
        new(Rows + other.Rows, Chunks + other.Chunks, ChunkNumbers + other.ChunkNumbers);
}
