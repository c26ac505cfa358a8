namespace Orleans.Partitions.Core.Table;

/// <summary>
/// Delta's descriptor of a deletion vector: where to find the positions of a data file's dead rows. Two descriptors are
/// equal if they have the same id in Delta's sense, which is the storage, the location and the offset.
/// </summary>
/// <param name="Storage">One of <see cref="InTable"/>, <see cref="Inline"/> and <see cref="AtPath"/>.</param>
/// <param name="Location">Delta's <c>pathOrInlineDv</c>, whose meaning depends on the storage.</param>
/// <param name="Offset">Where the vector starts in its vector file. An inline one has none.</param>
/// <param name="Bytes">The length of the serialized positions.</param>
/// <param name="DeadRows">How many positions there are.</param>
internal sealed record DeletionVector(string Storage, string Location, int? Offset, int Bytes, long DeadRows)
{
    /// <summary>The location is an optional folder of the table, then the UUID of a vector file in Z85.</summary>
    public const string InTable = "u";

    /// <summary>The location is the serialized positions themselves, in Z85.</summary>
    public const string Inline = "i";

    /// <summary>The location is the absolute URI of a vector file.</summary>
    public const string AtPath = "p";

    public bool IsInline => Storage == Inline;

    public bool Equals(DeletionVector? other) =>
        other is not null && (Storage, Location, Offset) == (other.Storage, other.Location, other.Offset);

    public override int GetHashCode() => HashCode.Combine(Storage, Location, Offset);
}
