namespace Orleans.Partitions.Storage.Log.Layouts;

/// <summary>What a commit does to the layout of a table of format 2.</summary>
/// <param name="After">The layout after the commit.</param>
/// <param name="Changes">The parts that change. Null removes one.</param>
/// <param name="Content">The bytes of the new layout file, which must be stored before the commit.</param>
internal sealed record LayoutRevision(StoredLayout After, IReadOnlyDictionary<string, string?> Changes, byte[] Content);
