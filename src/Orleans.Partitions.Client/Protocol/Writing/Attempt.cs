using Apache.Arrow;

namespace Orleans.Partitions.Client.Protocol.Writing;

/// <summary>
/// One try at writing some rows. Its buffers and files are its own, and no one sees them until it commits.
/// </summary>
[GenerateSerializer, Immutable, Alias("partitions.attempt")]
internal sealed record Attempt(Guid Id, TableKey Table, Schema Schema, Codec Codec, bool IsMaintenance)
{
    /// <inheritdoc cref="TableDescription.PlainEncodings"/>
    [Id(0)]
    public bool PlainEncodings { get; init; }

    /// <summary>Whether the rows are sent in the table's sort order, so that no partition need sort them.</summary>
    [Id(1)]
    public bool IsSorted { get; init; }

    /// <summary>
    /// In a rewrite, the one value of the partition columns that all the rows have. Its text is carried over unchanged.
    /// </summary>
    [Id(10)]
    public PartitionFolder? Folder { get; init; }
}
