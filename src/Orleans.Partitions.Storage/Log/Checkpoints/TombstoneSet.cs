namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>The tombstones that a checkpoint carries.</summary>
/// <param name="Tombstones">The tombstones.</param>
/// <param name="CompleteAfter">
/// No removal after this time is missing, in milliseconds since 1970. It is <see cref="long.MaxValue"/> if that is not
/// known of any time.
/// </param>
internal sealed record TombstoneSet(IReadOnlyList<Tombstone> Tombstones, long CompleteAfter)
{
    /// <summary>The footer key under which our checkpoints store <see cref="CompleteAfter"/>.</summary>
    public const string FooterKey = "orleans.partitions.removesCompleteAfter";

    /// <summary>
    /// Whether unexpired tombstones may be missing. That is so for a checkpoint of ours without
    /// <see cref="FooterKey"/>, whose writer kept only the newest few thousand.
    /// </summary>
    public bool MayBeCapped { get; init; }
}
