using Apache.Arrow;

namespace Orleans.Partitions.Core.Rows.Sources;

/// <summary>What one pass over a <see cref="RowSource"/> wants.</summary>
internal sealed record ScanOptions
{
    public static readonly ScanOptions All = new();

    /// <summary>The positions of the columns to return, in this order. Null is all of them.</summary>
    public IReadOnlyList<int>? Columns { get; init; }

    /// <summary>
    /// Lets any top-level string column of any batch be a <see cref="DictionaryArray"/> of 32-bit indices into strings
    /// that are not null. Its nulls are in the indices.
    /// </summary>
    public bool KeepDictionaries { get; init; }

    /// <summary>About how much memory the reader may hold ahead of its consumer.</summary>
    public long ReadAheadBytes { get; init; } = 64 << 20;
}
